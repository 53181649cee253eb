package echo

import (
	"math"
	"math/rand/v2"
	"testing"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/sessiondir/record"
)

const rate, taps, cycle = 48000, 512, 4 * taps

// find listens to short random responses, each with a copy of some size that is so many samples late in a view.
func find(size [2]float64, late func(view int) int) *record.Echo {
	random, fft := rand.New(rand.NewPCG(1, 2)), dsp.NewFFT(cycle)
	var l Listener
	for view := range 36 {
		var spectra gauge.Spectra
		for ear := range spectra {
			heard := make([]float64, cycle)
			for slot := 0; slot < cycle; slot += taps {
				for k := range 24 {
					v := random.NormFloat64() * math.Exp(-float64(k)/6)
					heard[slot+k] += v
					heard[(slot+k+late(view))%cycle] += size[ear] * v
				}
			}
			spectra[ear] = fft.Forward(nil, heard)
		}
		l.Add(spectra)
	}
	return l.Find(cycle, cycle, taps, rate)
}

func TestAnEchoIsFoundWithItsDelayAndItsSize(t *testing.T) {
	for _, c := range []struct {
		size [2]float64
		late int
	}{{[2]float64{0.1, 0}, 144}, {[2]float64{-0.3, 0.2}, 96}, {[2]float64{0, 0.15}, 700}} {
		e := find(c.size, func(int) int { return c.late })
		if e == nil {
			t.Errorf("%+v is missed", c)
			continue
		}
		wrong := max(math.Abs(e.Size[0]-math.Abs(c.size[0])), math.Abs(e.Size[1]-c.size[1]))
		if e.Delay != float64(c.late)/rate || wrong > 0.02 {
			t.Errorf("%+v is found as %+v", c, e)
		}
	}
}

func TestWhatIsNoElectricalEcho(t *testing.T) {
	for name, e := range map[string]*record.Echo{
		"a reflection, which moves":       find([2]float64{0.3, 0.3}, func(view int) int { return 144 + view }),
		"the next loudspeaker":            find([2]float64{0.3, 0.3}, func(int) int { return taps + 10 }),
		"the pinna's ringing":             find([2]float64{0.3, 0.3}, func(int) int { return 15 }),
		"a copy that is too faint":        find([2]float64{0.02, 0.02}, func(int) int { return 144 }),
		"a turn of which nothing is seen": new(Listener).Find(cycle, cycle, taps, rate),
	} {
		if e != nil {
			t.Errorf("%s is taken for %+v", name, e)
		}
	}
}
