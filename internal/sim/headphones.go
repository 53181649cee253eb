package sim

import (
	"math/rand/v2"

	"hrtfrig/hrir"
)

// wornHeadphones let each ear hear the source on its side, through resonances of the cup that move
// a little with each seating.
func wornHeadphones(rate float64, seed, seating int) *Head {
	random := rand.New(rand.NewPCG(uint64(seed), uint64(300+seating)))
	h := &Head{rate: rate, taps: int(0.01 * rate), step: 2}
	var responses hrir.Pair
	for ear := range responses {
		responses[ear] = make([]float64, h.taps)
		responses[ear][0] = 1
		for _, r := range [][3]float64{{900, -3, 1}, {3400 + 300*float64(ear), 8, 1.5}, {8500, -9, 4}, {12000, 5, 2}} {
			f := peaking(r[0]*(1+0.02*random.NormFloat64()), r[1]+0.4*random.NormFloat64(), r[2], rate)
			f.filter(responses[ear])
		}
	}
	h.at = func(d hrir.Direction) hrir.Pair {
		if d.Azimuth >= 180 {
			return hrir.Pair{make([]float64, h.taps), responses[hrir.Right]}
		}
		return hrir.Pair{responses[hrir.Left], make([]float64, h.taps)}
	}
	return h
}
