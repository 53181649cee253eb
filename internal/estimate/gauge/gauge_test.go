package gauge

import (
	"math"
	"testing"

	"hrtfrig/internal/dsp"
)

const rate = 48000

// pulse is an ideal one at any tap, written out as a periodic sinc of an odd number of samples.
func pulse(n int, at float64) []float64 {
	h := make([]float64, n)
	for k := range h {
		x := math.Pi * (float64(k) - at + 1e-9)
		h[k] = math.Sin(x) / (float64(n) * math.Sin(x/float64(n)))
	}
	return h
}

func TestLagsAreFoundToAFractionOfASample(t *testing.T) {
	const n = 225
	fft, finder := dsp.NewFFT(n), NewLagFinder(n, rate)
	for _, want := range []float64{-17.3, -0.25, 0, 4.5, 60.9} {
		lag, likeness := finder.Lag(fft.Forward(nil, pulse(n, 100)), fft.Forward(nil, pulse(n, 100+want)), 0, n/2)
		if math.Abs(lag-want) > 0.01 || likeness < 0.999 {
			t.Errorf("lag %.3f with likeness %.4f, want %g", lag, likeness, want)
		}
	}
}

func TestAPulseIsTimedByItsFirstStrongPeak(t *testing.T) {
	const n = 225
	meter := NewPulseMeter(n, rate, Passband{Low: 1200, High: 6000})
	h := pulse(n, 40.4)
	if p := meter.Measure(h); math.Abs(p.Onset-40.4) > 0.1 || math.Abs(p.Level-1) > 0.01 || !p.Flat {
		t.Errorf("alone: %+v", p)
	}
	for k, v := range pulse(n, 150) {
		h[k] += 1.5 * v
	}
	if p := meter.Measure(h); math.Abs(p.Onset-40.4) > 0.5 || p.Flat {
		t.Errorf("before a louder echo: %+v", p)
	}
}

func TestASphereAgreesWithWoodworth(t *testing.T) {
	// (π/2 + 1) · 8.75 cm / 343 m/s is 656 µs.
	if itd := SphereITD(Laterality(90, 0), 1e6); math.Abs(itd-656) > 0.5 {
		t.Errorf("%.1f µs from the left", itd)
	}
	if angle := Separation(0, 60, 180, 60); math.Abs(angle-60) > 1e-9 {
		t.Errorf("%g° over the pole, want 60", angle)
	}
}
