package divide

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sim/filter"
)

var usual = Options{SampleRate: 48000, Taps: 1024, Longest: 0.012, Delay: 0.001, MaxBoost: 20}

const arrival = 50 // taps

func TestDivisionUndoesALoudspeakerAndLeavesOutItsEcho(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		reference := make([]float64, usual.Taps)
		reference[arrival], reference[arrival+3] = rapid.Float64Range(0.1, 3).Draw(t, "gain"), rapid.Float64Range(-0.05, 0.05).Draw(t, "colour")
		// The head begins up to 0.4 ms ahead of its centre, and lasts 0.5 ms.
		head, early := rapid.SliceOfN(rapid.Float64Range(-1, 1), 24, 24).Draw(t, "head"), rapid.IntRange(-20, 20).Draw(t, "early")
		slot := dsp.Resized(dsp.Convolve(reference[arrival-20:], append(make([]float64, arrival-20-early+20), head...))[20:], usual.Taps)
		echo := arrival + rapid.IntRange(100, 500).Draw(t, "echo")
		reference[echo] = 0.3 * reference[arrival]
		slot[echo-12] += 0.5 * reference[arrival] // it reaches the ear sooner, and not through the same filter
		d, err := New([]hrir.Pair{{reference, reference}}, usual)
		if err != nil {
			t.Fatal(err)
		}
		for k, got := range d.NewDivider().Response(nil, slot, 0, hrir.Left) {
			want := 0.0
			if i := k - d.Delay() + early; i >= 0 && i < len(head) {
				want = head[i]
			}
			if math.Abs(got-want) > 0.03 {
				t.Fatalf("tap %d is %g, not %g, behind %+v", k, got, want, d.Windows[0])
			}
		}
	})
}

func TestOnlyAStrongEchoClosesTheWindowOnTheBass(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for name, c := range map[string]struct {
		tail, echo  float64 // amplitudes
		least, most float64 // s
	}{
		"silence":               {0, 0, 0.012, 0.012},
		"a tail that leaks":     {0.004, 0, 0.003, 0.005},
		"an echo after 2.3 ms":  {0, 0.2, 0.0019, 0.0022},
		"the same, amid a tail": {0.004, 0.2, 0.0019, 0.0022},
	} {
		reference := make([]float64, 2*usual.Taps)
		for k := arrival + 96; k < len(reference); k++ {
			reference[k] = c.tail * random.NormFloat64()
		}
		reference[arrival], reference[arrival+110] = 1, c.echo
		if w := Windows([]hrir.Pair{{reference, reference}}, usual)[0]; w.Closes < c.least || w.Closes > c.most || (w.Echo > 0) != (c.echo > 0) {
			t.Errorf("%s: %+v", name, w)
		}
	}
}

func TestALoudspeakersRingingDoesNotColourTheBass(t *testing.T) {
	for _, corner := range []float64{60, 120, 200, 400, 800} { // Hz
		small := make([]float64, usual.Taps)
		small[arrival] = 1
		filter.Chain{filter.HighPass(corner, usual.SampleRate)}.Filter(small)
		reference := slices.Clone(small)
		floats.AddScaled(reference[112:], 0.3, small[:usual.Taps-112]) // an echo that closes the window after 2 ms
		d, err := New([]hrir.Pair{{reference, reference}}, usual)
		if err != nil {
			t.Fatal(err)
		}
		for _, late := range []int{-12, 22} { // taps, for the near and the far ear
			heard := dsp.Resized(slices.Concat(make([]float64, 20+late), small[20:]), usual.Taps)
			for k, v := range d.NewDivider().Spectrum(nil, heard, 0, hrir.Left)[1:8] {
				if level := dsp.PowerDB(dsp.BinPower(v)); math.Abs(level) > dsp.AmplitudeDB(1+harmless) {
					t.Errorf("%g Hz, %d taps late: bin %d is off by %.2f dB", corner, late, k+1, level)
				}
			}
		}
	}
}
