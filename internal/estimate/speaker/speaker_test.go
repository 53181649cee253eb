package speaker

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
)

const rate = 48000

// ringing is a minimum-phase response that starts at tap 200, and peaks later.
func ringing() []float64 {
	x := make([]float64, 2048)
	x[200] = 1
	for k := 200; k < len(x); k++ {
		x[k] += 1.1*x[k-1] - 0.5*x[k-2]
	}
	return x
}

func TestTheArrivalIsTheDelayAndNotThePeak(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		delay, sign := rapid.Float64Range(0, 40).Draw(t, "delay"), rapid.SampledFrom([]int{-1, 1}).Draw(t, "sign")
		x := Delayed(dsp.NewFFT(2048), ringing(), delay)
		floats.Scale(float64(sign), x)
		if at, got := Arrival(x, Onset(x), rate); got != sign || math.Abs(at-200-delay) > 0.1 {
			t.Fatalf("at %g with the sign %d", at, got)
		}
	})
}

func TestAnEchoIsFoundAndRingingIsNone(t *testing.T) {
	x := ringing()
	if _, _, found := StrongestEcho(x, 200, rate, 0); found {
		t.Error("ringing passes for an echo")
	}
	floats.AddScaled(x[480:], 0.1, ringing()[:len(x)-480])
	if delay, level, found := StrongestEcho(x, 200, rate, 0); !found || delay != 0.01 || math.Abs(level+20) > 0.1 {
		t.Errorf("%g dB after %g s", level, delay)
	}
}

func TestCleaningTakesTheNoiseAndLeavesAnEcho(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	noisy := func(x []float64) []float64 {
		x = slices.Clone(x)
		for k := range x {
			x[k] += 1e-3 * random.NormFloat64()
		}
		return x
	}
	plain, echoing := ringing(), ringing()
	floats.AddScaled(echoing[900:], 0.1, plain[:len(plain)-900])
	responses := [][2][]float64{{noisy(echoing), noisy(echoing)}, {noisy(plain), noisy(plain)}, {noisy(plain), noisy(plain)}}
	before := floats.Distance(responses[0][0], echoing, 2)
	silence := [2]sweep.Response{noisy(make([]float64, 1<<15)), noisy(make([]float64, 1<<15))}
	Clean(responses, [][2]float64{{1, 1}, {1, 1}, {1, 1}}, silence, 200, rate)
	if after := floats.Distance(responses[0][0], echoing, 2); after > before/2 {
		t.Errorf("the error went from %g to %g", before, after)
	}
}
