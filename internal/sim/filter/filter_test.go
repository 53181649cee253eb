package filter

import (
	"math"
	"math/cmplx"
	"testing"

	"pgregory.net/rapid"

	"hrtfrig/internal/dsp"
)

const rate = 48000

// gain is the magnitude of a response at a frequency, by the Fourier sum itself.
func gain(response []float64, hz float64) float64 {
	var sum complex128
	for k, v := range response {
		sum += cmplx.Rect(v, -2*math.Pi*hz/rate*float64(k))
	}
	return dsp.AmplitudeDB(cmplx.Abs(sum))
}

func TestEachDesignHasItsTextbookGain(t *testing.T) {
	for name, c := range map[string]struct {
		chain  Chain
		hz, dB float64
	}{
		"high-pass":      {Chain{HighPass(500, rate)}, 500, -3.01},
		"low-pass":       {Chain{LowPass(8000, rate)}, 8000, -3.01},
		"peak":           {Chain{Peaking(3000, 6, 2, rate)}, 3000, 6},
		"low shelf":      {Chain{LowShelf(700, -12, rate)}, 700, -6},
		"three in a row": {Chain{HighPass(500, rate), HighPass(500, rate), Peaking(500, 2, 1, rate)}, 500, -4.02},
	} {
		response := make([]float64, 4096)
		response[0] = 1
		c.chain.Filter(response[:7]) // the state carries over
		c.chain.Filter(response[7:])
		if got, stated := gain(response, c.hz), dsp.PowerDB(c.chain.Power(c.hz/rate)); math.Abs(got-c.dB)+math.Abs(stated-c.dB) > 0.01 {
			t.Errorf("%s: %.2f dB, and %.2f dB by Power; want %g", name, got, stated, c.dB)
		}
	}
}

func TestAnImpulseBetweenSamplesIsTheSincAndFlat(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		at, x := rapid.Float64Range(20, 40).Draw(t, "at"), make([]float64, 64)
		AddImpulse(x, at, 1)
		for k, v := range x {
			if want := Sinc(float64(k) - at); math.Abs(v-want) > 1e-9 {
				t.Fatalf("sample %d is %g, want %g", k, v, want)
			}
		}
		if dB := gain(x, rapid.Float64Range(0, 0.42*rate).Draw(t, "hz")); math.Abs(dB) > 0.05 {
			t.Fatalf("%.3f dB", dB)
		}
	})
}
