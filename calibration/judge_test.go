package calibration

import (
	"math"
	"testing"

	"hrtfrig/rig"
)

func TestARoomsNotchIsNoLackOfBass(t *testing.T) {
	const edge = 707 // Hz
	for name, c := range map[string]struct {
		loss func(hz float64) float64 // dB
		want float64
	}{
		"a notch of 8 dB":  {func(hz float64) float64 { return 8 * max(0, 1-6*math.Abs(math.Log2(hz/630))) }, 500},
		"a torn cone":      {func(hz float64) float64 { return 12 * max(0, math.Log2(edge/hz)) }, edge},
		"a shelf of 10 dB": {func(hz float64) float64 { return 10 * min(1, max(0, 6*math.Log2(edge/hz))) }, edge},
	} {
		arc := &Calibration{Loudspeakers: make([]Loudspeaker, 3)}
		odd := &arc.Loudspeakers[0]
		odd.BandLow = edge
		for band := range 24 {
			hz := 1000 * math.Exp2(float64(band-23)/6)
			arc.Frequencies = append(arc.Frequencies, hz)
			for m := range arc.Loudspeakers {
				arc.Loudspeakers[m].Response = append(arc.Loudspeakers[m].Response, 0)
			}
			odd.Response[band] -= c.loss(hz)
		}
		if got := arc.bassEdge(odd, rig.Tolerances{BandLow: 500}); got != c.want {
			t.Errorf("with %s the band begins at %g Hz, not %g Hz", name, got, c.want)
		}
	}
}
