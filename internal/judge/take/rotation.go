package take

import (
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
)

// rotation is by how many whole slots the responses lie too late.
type rotation struct {
	slots int
	sure  bool // no other number fits
}

// rotation tells the loudspeakers apart by what a head does to them. It needs no angle log.
func (t *turn) rotation(sights []glimpse, place placement) rotation {
	if !place.ring || len(t.Loudspeakers) == 1 {
		return rotation{sure: true}
	}
	if !t.headLike(sights) {
		return rotation{}
	}
	if r := t.rotationByStep(sights); r.sure {
		return r
	}
	return t.rotationByITD(sights)
}

// rotationByStep suits a dense arc: neighbours sound alike, but not the last and the first.
func (t *turn) rotationByStep(sights []glimpse) rotation {
	n := len(t.Loudspeakers)
	if n < 5 {
		return rotation{}
	}
	// unlike is how different the responses in two slots sound.
	differences := make([]float64, len(sights))
	unlike := func(a, b int) float64 {
		for i, g := range sights {
			differences[i] = 0
			for ear, levels := range g.slots[a%n].colour {
				for band, level := range levels {
					step := level - g.slots[b%n].colour[ear][band]
					differences[i] += step * step
				}
			}
		}
		return dsp.QuantileInPlace(differences, 0.5)
	}
	stride := t.neighbourStride()
	apart, heard := make([]float64, n), make([]float64, n)
	for m := range n {
		apart[m], heard[m] = t.apart(m, (m+stride)%n), unlike(m, m+stride)
	}
	due, isDue := outstanding(apart, 4)
	found, isFound := outstanding(heard, 3)
	if !isDue || !isFound {
		return rotation{}
	}
	return rotation{gauge.NearestZero(found-due, n), true}
}

// apart is the angle in degrees between the loudspeakers of two slots.
func (t *turn) apart(a, b int) float64 {
	first, second := t.Loudspeakers[a], t.Loudspeakers[b]
	return gauge.Separation(first.AzimuthOffset, first.Elevation, second.AzimuthOffset, second.Elevation)
}

// neighbourStride is how many slots lie between neighbours on the arc: 1 unless the slots are scrambled.
func (t *turn) neighbourStride() (stride int) {
	n := len(t.Loudspeakers)
	least := math.Inf(1)
	for candidate := 1; candidate <= n/2; candidate++ {
		var sum float64
		for m := range n {
			sum += t.apart(m, (m+candidate)%n)
		}
		if sum < least {
			stride, least = candidate, sum
		}
	}
	return stride
}

// outstanding finds the greatest value, and reports whether it is so many times any other.
func outstanding(x []float64, times float64) (int, bool) {
	sorted := slices.Sorted(slices.Values(x))
	greatest := sorted[len(x)-1]
	return slices.Index(x, greatest), greatest > times*sorted[len(x)-2]
}

// rotationByITD suits a sparse arc: the higher or lower a loudspeaker, the less its ITD swings.
func (t *turn) rotationByITD(sights []glimpse) rotation {
	n := len(t.Loudspeakers)
	if math.Abs(sights[len(sights)-1].azimuth-sights[0].azimuth) < 180 {
		return rotation{}
	}
	heard, expected := make([]float64, n), make([]float64, n)
	for m, l := range t.Loudspeakers {
		var itds, spheres []float64
		for _, g := range sights {
			itds = append(itds, math.Abs(g.slots[m].itd()))
			spheres = append(spheres, gauge.SphereITD(math.Abs(gauge.Laterality(g.azimuth+l.AzimuthOffset, l.Elevation)), t.SampleRate))
		}
		heard[m], expected[m] = dsp.Quantile(itds, 0.6), dsp.Quantile(spheres, 0.6)
	}
	// A misfit is the RMS error, as a share of the greatest ITD, for the head size that fits best.
	misfits := make([]float64, n)
	for r := range misfits {
		var product, square, heardSquare float64
		for m, e := range expected {
			h := heard[(m+r)%n]
			product, square, heardSquare = product+h*e, square+e*e, heardSquare+h*h
		}
		misfits[r] = math.Sqrt(max(0, heardSquare-product*product/(square+gauge.Tiny))/float64(n)) / (slices.Max(heard) + gauge.Tiny)
	}
	// Heads differ from a sphere by this much.
	const usualMisfit = 0.035
	best := slices.Index(misfits, slices.Min(misfits))
	plainlyWorse := func(misfit float64) bool { return misfit > 2.5*max(misfits[best], usualMisfit) }
	if best < 0 || best != 0 && !plainlyWorse(misfits[0]) {
		return rotation{}
	}
	return rotation{gauge.NearestZero(best, n), plainlyWorse(slices.Sorted(slices.Values(misfits))[1])}
}
