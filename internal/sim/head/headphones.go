package head

import (
	"math/rand/v2"

	"hrtfrig/hrir"
	"hrtfrig/internal/sim/filter"
)

// Headphones let each ear hear the source on its side, through resonances of the cup that move
// a little with each seating.
func Headphones(rate float64, seed, seating int) *Head {
	random := rand.New(rand.NewPCG(uint64(seed), uint64(300+seating)))
	h := &Head{Rate: rate, Taps: int(0.01 * rate), step: coarseStep}
	var responses hrir.Pair
	for ear := range responses {
		responses[ear] = make([]float64, h.Taps)
		responses[ear][0] = 1
		for _, r := range [][3]float64{{900, -3, 1}, {3400 + 300*float64(ear), 8, 1.5}, {8500, -9, 4}, {12000, 5, 2}} {
			f := filter.Peaking(r[0]*(1+0.02*random.NormFloat64()), r[1]+0.4*random.NormFloat64(), r[2], rate)
			filter.Chain{f}.Filter(responses[ear])
		}
	}
	h.at = func(d hrir.Direction) hrir.Pair {
		if d.Azimuth >= 180 {
			return hrir.Pair{make([]float64, h.Taps), responses[hrir.Right]}
		}
		return hrir.Pair{responses[hrir.Left], make([]float64, h.Taps)}
	}
	return h
}
