package playback

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"hrtfrig/internal/dsp"
)

func excitation(t rapid.TB, signal string, loudspeakers, taps, seed int) []float64 {
	x, err := NewExcitation(signal, loudspeakers, taps, 48000, seed)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

// circularCorrelation is the literal sum at one shift, over the energy.
func circularCorrelation(x []float64, shift int) float64 {
	rest := len(x) - shift
	return (floats.Dot(x[:rest], x[shift:]) + floats.Dot(x[rest:], x[:shift])) / dsp.Energy(x)
}

func TestSequencesAreUncorrelatedWithTheirShifts(t *testing.T) {
	for _, signal := range []string{PerfectSweep, RandomPhase, Ternary, OddPerfect} {
		t.Run(signal, rapid.MakeCheck(func(t *rapid.T) {
			loudspeakers, taps := rapid.IntRange(1, 5).Draw(t, "M"), rapid.IntRange(1, 160).Draw(t, "N")
			x := excitation(t, signal, loudspeakers, taps, rapid.IntRange(0, 99).Draw(t, "seed"))
			period := ExcitationPeriod(signal, loudspeakers, taps)
			length := period
			if signal == OddPerfect {
				length *= 2
				if c := circularCorrelation(x, period); c != -1 {
					t.Fatalf("correlation after one period is %g, want -1", c)
				}
			}
			if peak, _ := dsp.Peak(x); len(x) != length || period < loudspeakers*taps || peak != 1 {
				t.Fatalf("%d samples, period %d, peak %g", len(x), period, peak)
			}
			for shift := 1; shift < period; shift++ {
				if c := circularCorrelation(x, shift); !(math.Abs(c) < 1e-12) {
					t.Fatalf("correlation at shift %d is %g", shift, c)
				}
			}
		}))
	}
}

func TestShortestTernaryPeriods(t *testing.T) {
	for _, c := range []struct {
		signal     string
		need, want int
	}{
		{Ternary, 13, 13}, {Ternary, 14, 31}, {Ternary, 58, 91}, // 91 needs the field of 9
		{Ternary, 92, 121}, {Ternary, 256, 307}, {Ternary, 758, 781}, {Ternary, 39 * 256, 10303},
		{OddPerfect, 308, 308}, {OddPerfect, 25, 26}, {OddPerfect, 243, 244}, {OddPerfect, 39 * 256, 10008},
	} {
		if got := ExcitationPeriod(c.signal, 1, c.need); got != c.want {
			t.Errorf("%s for %d: period %d, want %d", c.signal, c.need, got, c.want)
		}
		x := excitation(t, c.signal, 1, c.need, 0)
		if slices.ContainsFunc(x, func(v float64) bool { return v != math.Round(v) }) {
			t.Errorf("%s for %d is not ternary", c.signal, c.need)
		}
		for shift := 1; shift < min(c.want, 800); shift++ {
			if circularCorrelation(x, shift) != 0 {
				t.Fatalf("%s for %d is correlated at shift %d", c.signal, c.need, shift)
			}
		}
	}
}

func TestCrestFactors(t *testing.T) {
	// A ternary sequence over the field of 3, as for 1001 samples, is one third zeros: 1.76 dB.
	for signal, limit := range map[string]float64{PerfectSweep: 3.5, RandomPhase: 2, Ternary: 1.77, OddPerfect: 0.1, Noise: 4.8} {
		for _, length := range []int{256, 308, 1001, 39 * 256} {
			x := excitation(t, signal, 1, length, 1)
			crest := -dsp.PowerDB(dsp.Energy(x) / float64(len(x)))
			if crest > limit {
				t.Errorf("%s of %d samples: crest factor %.2f dB, want at most %g", signal, length, crest, limit)
			}
		}
	}
}

func TestNoiseIsLongWhiteAndSeeded(t *testing.T) {
	x := excitation(t, Noise, 39, 256, 1)
	if len(x) < 30*48000 || len(x) > 60*48000 {
		t.Errorf("noise has %d samples", len(x))
	}
	for _, shift := range []int{1, 2, 3, 256, 512, 38 * 256} {
		if c := circularCorrelation(x, shift); math.Abs(c) > 4/math.Sqrt(float64(len(x))) {
			t.Errorf("correlation at shift %d is %g", shift, c)
		}
	}
	for _, signal := range []string{Noise, RandomPhase} {
		first := excitation(t, signal, 2, 64, 1)
		if !slices.Equal(first, excitation(t, signal, 2, 64, 1)) || slices.Equal(first, excitation(t, signal, 2, 64, 2)) {
			t.Errorf("%s does not follow its seed", signal)
		}
	}
}

func TestImpossibleExcitationsAreRefused(t *testing.T) {
	for _, c := range []struct {
		signal             string
		loudspeakers, taps int
		rate               float64
		want               string
	}{
		{"mls", 1, 256, 48000, "perfect-sweep"},
		{Ternary, 0, 256, 48000, "at least one"},
		{PerfectSweep, 512, 65536, 48000, "fewer taps"},
		{Noise, 1, 256, math.NaN(), "sample rate"},
	} {
		if _, err := NewExcitation(c.signal, c.loudspeakers, c.taps, c.rate, 1); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
