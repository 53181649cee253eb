package sounder

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"hrtfrig/internal/dsp"
)

const rate = 48000

func TestARoomRingsUntilItHasFallenBy50DecibelsOrIntoTheNoise(t *testing.T) {
	for _, c := range []struct{ reverberation, noise, want float64 }{{0.3, -120, 0.25}, {0.3, -30, 0.15}, {0.001, -60, 0.01}} {
		random, response := rand.New(rand.NewPCG(1, 2)), make([]float64, rate)
		for k := range response {
			response[k] = dsp.Amplitude(-60*float64(k)/rate/c.reverberation)*random.NormFloat64() +
				dsp.Amplitude(c.noise)*random.NormFloat64()
		}
		response[rate/2] += 10 // a door
		if got := float64(ringing(response, rate)) / rate / ringMargin; math.Abs(got-c.want) > 0.015 {
			t.Errorf("%+v: %.3f s", c, got)
		}
	}
}

func TestOnlyASteadyToneIsACalibrator(t *testing.T) {
	tone := func(hz, from, to float64) []float32 {
		x := make([]float32, rate)
		for k := range x {
			x[k] = float32((from + (to-from)*float64(k)/rate) * math.Sin(2*math.Pi*hz*float64(k)/rate))
		}
		return x
	}
	if amplitude, hz, err := measureTone(tone(251.2, 0.1, 0.1), rate); err != nil || math.Abs(amplitude-0.1) > 1e-4 ||
		math.Abs(hz-251.2) > 1 {
		t.Errorf("%g at %g Hz: %v", amplitude, hz, err)
	}
	for want, samples := range map[string][]float32{
		"no clean tone": tone(3000, 0.1, 0.1), "changes by": tone(1000, 0.1, 0.12), "clips": tone(1000, 1, 1),
	} {
		if _, _, err := measureTone(samples, rate); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, not %q", err, want)
		}
	}
}
