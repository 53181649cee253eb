package chain

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"hrtfrig/internal/dsp"
	"hrtfrig/rig"
)

const rate, tone = 48000, 1000

// spoiled gives 1 s of a tone, with the amplitudes 1 on the left and 0.5 on the right, after a fault.
func spoiled(f rig.SimulatedChainFault) (ears [2][]float64) {
	for k := range rate {
		v := math.Cos(2 * math.Pi * tone * float64(k) / rate)
		ears[0], ears[1] = append(ears[0], v), append(ears[1], v/2)
	}
	fault := New(f, rate)
	for first := 0; first < rate; first += 480 {
		fault([2][]float64{ears[0][first:][:480], ears[1][first:][:480]})
	}
	return ears
}

// phasor is the size and phase of one frequency in the last 100 ms.
func phasor(x []float64, hz int) complex128 {
	const n = rate / 10
	return dsp.NewFFT(n).Forward(nil, x[len(x)-n:])[hz/10] * 2 / n
}

func TestEachFaultDoesWhatItsKeysSay(t *testing.T) {
	type fault = rig.SimulatedChainFault
	late := func(seconds float64) complex128 { return cmplx.Rect(1, -2*math.Pi*tone*seconds) }
	half, corner := new(rig.Decibels(-6.0206)), new(rig.Hertz(tone))
	for _, c := range []struct {
		fault
		left, right complex128
	}{
		{fault{Kind: "reversed", Ear: "right"}, 1, -0.5},
		{fault{Kind: "gain", Ear: "left", Level: half}, 0.5, 0.5},
		{fault{Kind: "drift", Ear: "both", Level: half, Time: new(800 * time.Millisecond)}, 0.5, 0.25},
		{fault{Kind: "delay", Ear: "right"}, 1, 0.5 * late(1.0/rate)},
		{fault{Kind: "delay", Ear: "right", Time: new(7 * time.Microsecond)}, 1, 0.5 * late(7e-6)},
		{fault{Kind: "delay", Ear: "left", Time: new(260 * time.Microsecond)}, late(260e-6), 0.5},
		{fault{Kind: "crosstalk"}, 1.05, 0.6},
		{fault{Kind: "mono"}, 0.75, 0.75},
		{fault{Kind: "mid-side"}, 1.5 / math.Sqrt2, 0.5 / math.Sqrt2},
		{fault{Kind: "low-cut", Ear: "left", Frequency: corner}, 1i / math.Sqrt2, 0.5},
		{fault{Kind: "low-pass", Ear: "left", Frequency: corner}, -1i / math.Sqrt2, 0.5},
		{fault{Kind: "echo", Ear: "both", Level: half, Time: new(5250 * time.Microsecond)}, 1 - 0.5i, 0.5 - 0.25i},
		{fault{Kind: "limiter", Ear: "both", Level: new(rig.Decibels(-3.0103))}, 1 / math.Sqrt2, 0.5},
		{fault{Kind: "gap", Ear: "left", Time: new(time.Second)}, 0, 0.5},
	} {
		ears := spoiled(c.fault)
		if left, right := phasor(ears[0], tone), phasor(ears[1], tone); !(cmplx.Abs(left-c.left)+cmplx.Abs(right-c.right) < 0.005) {
			t.Errorf("%s: %.3f and %.3f, not %.3f and %.3f", c.Kind, left, right, c.left, c.right)
		}
	}
}

func TestAutomaticGainLevelsTheEars(t *testing.T) {
	ears := spoiled(rig.SimulatedChainFault{Kind: "agc", Ear: "both"})
	if left, right := cmplx.Abs(phasor(ears[0], tone)), cmplx.Abs(phasor(ears[1], tone)); !(math.Abs(left-0.5)+math.Abs(right-0.5) < 0.02) {
		t.Errorf("the amplitudes are %.3f and %.3f", left, right)
	}
}

func TestHumHasItsLevelAndOvertones(t *testing.T) {
	ears := spoiled(rig.SimulatedChainFault{Kind: "hum", Ear: "left", Level: new(rig.Decibels(-20))})
	for hz, want := range map[int]float64{50: 0.1, 100: 0, 150: 0.1 / 3} {
		if got := cmplx.Abs(phasor(ears[0], hz)); math.Abs(got-want) > 1e-6 || slices.Max(ears[1]) > 0.5 {
			t.Errorf("%d Hz has %g, not %g", hz, got, want)
		}
	}
}
