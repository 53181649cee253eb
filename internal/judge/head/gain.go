package head

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// In the bass every head is nearly a sphere: an ear's level is a plain function of the direction, and is the same all round
// a ring that lies near a pole. A recorder's gain follows the table instead, and is the same on every ring.

const (
	// gainOrders is the fastest change of gain round the circle that is fitted.
	gainOrders = 6
	// gainRidge leaves to the head whatever either could have done.
	gainRidge = 0.01
)

func headTerms(s *sight) []float64 {
	u := s.towards
	return []float64{u.Y, u.Y * u.Y, u.Y * u.Y * u.Y, u.X, u.X * u.Y, u.Z * u.Y, u.Z * u.X}
}

// gainTerms are sin(a), cos(a), sin(2a) and so on.
func gainTerms(azimuth float64) (terms []float64) {
	for order := 1.0; order <= gainOrders; order++ {
		terms = append(terms, math.Sin(order*azimuth), math.Cos(order*azimuth))
	}
	return terms
}

// gainSwing is the dB from an ear's least gain to its greatest, and the dB RMS that neither head nor gain explains.
// Rumble also changes all rings alike, but moves the phase as much as the level; so a swing that the phase comes near
// is 0, as it is where the rings are too sparse.
func (v *survey) gainSwing(ear int) (swing, misfit float64) {
	swing, misfit = v.swing(func(s, _ *sight) float64 { return v.level(s, ear, bass) })
	first, end := v.binsIn(bass)
	// In dB for each radian, so that noise moves both alike. A delay would take the phase out of range, but not within a ring.
	const perRadian = 20 / math.Ln10
	byPhase, _ := v.swing(func(s, inRing *sight) float64 {
		var cross complex128
		for f := first; f < end; f++ {
			later := 2 * math.Pi * float64(f*(s.start-inRing.start)) / float64(v.size)
			cross += s.bins[ear][f] * cmplx.Conj(inRing.bins[ear][f]) * cmplx.Rect(1, -later)
		}
		return perRadian * cmplx.Phase(cross)
	})
	if swing < 2.5*byPhase {
		return 0, misfit
	}
	return swing, misfit
}

// ringQuantity is one of a sight, which may be taken against another of the same ring.
type ringQuantity func(s, inRing *sight) float64

// swing is the range of the part of a quantity that follows the azimuth alone, and the RMS of what is left unexplained.
func (v *survey) swing(quantity ringQuantity) (swing, misfit float64) {
	design, levels := v.withinRings(quantity)
	if design == nil {
		return 0, 0
	}
	rows, terms := design.Dims()
	own := terms - 2*gainOrders
	var normal mat.Dense
	normal.Mul(design.T(), design)
	for k := range terms {
		ridge := 1e-6
		if k >= own {
			ridge = gainRidge
		}
		normal.Set(k, k, normal.At(k, k)+ridge*float64(rows))
	}
	var right, fit, rest mat.VecDense
	right.MulVec(design.T(), levels)
	if err := fit.SolveVec(&normal, &right); err != nil {
		return 0, 0
	}
	rest.MulVec(design, &fit)
	rest.SubVec(levels, &rest)
	gain := fit.SliceVec(own, terms)
	var course []float64
	for degrees := 0.0; degrees < 360; degrees += 5 {
		course = append(course, mat.Dot(gain, mat.NewVecDense(gain.Len(), gainTerms(degrees*math.Pi/180))))
	}
	return slices.Max(course) - slices.Min(course), rest.Norm(2) / math.Sqrt(float64(rows-terms))
}

// withinRings gives each sight's terms and its quantity, both less their mean over its ring, since every
// loudspeaker may have a level of its own. They are nil if too few are left.
func (v *survey) withinRings(quantity ringQuantity) (design *mat.Dense, levels *mat.VecDense) {
	const leastInRing, leastRows = 4, 60
	byHeight := slices.Clone(v.sights)
	slices.SortStableFunc(byHeight, func(a, b *sight) int { return int(1e6 * (a.towards.Z - b.towards.Z)) })
	var rows [][]float64
	for len(byHeight) > 0 {
		n := 1
		for n < len(byHeight) && byHeight[n].towards.Z-byHeight[0].towards.Z < 1e-4 {
			n++
		}
		var ring [][]float64
		for _, s := range byHeight[:n] {
			ring = append(ring, slices.Concat([]float64{quantity(s, byHeight[0])}, headTerms(s), gainTerms(math.Atan2(s.towards.Y, s.towards.X))))
		}
		byHeight = byHeight[n:]
		if n >= leastInRing {
			rows = append(rows, centred(ring)...)
		}
	}
	if len(rows) < leastRows {
		return nil, nil
	}
	design, levels = mat.NewDense(len(rows), len(rows[0])-1, nil), mat.NewVecDense(len(rows), nil)
	for i, row := range rows {
		levels.SetVec(i, row[0])
		design.SetRow(i, row[1:])
	}
	return design, levels
}

// centred takes each column's mean out, in place.
func centred(rows [][]float64) [][]float64 {
	for k := range rows[0] {
		var mean float64
		for _, row := range rows {
			mean += row[k] / float64(len(rows))
		}
		for _, row := range rows {
			row[k] -= mean
		}
	}
	return rows
}
