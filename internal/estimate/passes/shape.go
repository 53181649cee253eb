package passes

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/internal/dsp/sphere"
)

// A head's own onsets differ from a sphere's by an amount that is smooth over the directions, poles and the seam of
// the turn included, and much the same for both ears. It is a sum of bumps of several widths.
var scales = []struct {
	count int
	// shared is the size in µs of a bump that both ears have in mirrored directions, and own that of one ear's alone.
	shared, own float64
}{{14, 20, 5}, {100, 6, 2.5}}

// overlap is the number of bumps of one width that reach any direction.
const overlap = 12

// Free for each ear are its delay, its position, and what a constant yaw and roll add in the shadow.
const (
	freeTerms = 6
	// freeSize in µs is beyond any seat and any error in placing a loudspeaker.
	freeSize = 300
)

// shape lays out the unknowns that do not move: those of the left ear, the right ear, and each loudspeaker's delay.
type shape struct {
	centres      [][]r3.Vec // of each scale
	perEar       int
	loudspeakers int
}

func newShape(loudspeakers int) shape {
	s := shape{perEar: freeTerms, loudspeakers: loudspeakers}
	for _, scale := range scales {
		s.centres, s.perEar = append(s.centres, sphere.Spiral(scale.count)), s.perEar+scale.count
	}
	return s
}

func (s shape) unknowns() int { return 2*s.perEar + s.loudspeakers }

// term is an unknown's part in an onset.
type term struct {
	unknown int
	factor  float64
}

// appendTerms goes by rising unknowns.
func (s shape) appendTerms(terms []term, l look) []term {
	u, turned := r3.Vec{X: l.source.X, Y: facing(l.source, l.ear), Z: l.source.Z}, leverage(l.source, l.ear)
	at := l.ear * s.perEar
	const seatPerSize = 0.03 // degrees for each µs of freeSize
	for _, factor := range [freeTerms]float64{1, u.X, u.Y, u.Z, seatPerSize * turned[yaw], seatPerSize * turned[roll]} {
		terms, at = append(terms, term{at, factor}), at+1
	}
	for _, centres := range s.centres {
		depth := 2 * overlap / float64(len(centres)) // of the cap that a bump covers
		for _, centre := range centres {
			if height := 1 - (1-r3.Dot(u, centre))/depth; height > 0 {
				terms = append(terms, term{at, height * height * height})
			}
			at++
		}
	}
	return append(terms, term{2*s.perEar + l.loudspeaker, 1})
}

// addPrior adds the inverse of the unknowns' covariance to normal equations.
func (s shape) addPrior(normal *mat.SymDense) {
	add := func(i, j int, v float64) { normal.SetSym(i, j, normal.At(i, j)+v) }
	for i := range s.unknowns() {
		if i >= 2*s.perEar || i%s.perEar < freeTerms {
			add(i, i, math.Pow(freeSize, -2))
		}
	}
	at := freeTerms
	for _, scale := range scales {
		common, whole := scale.shared*scale.shared, scale.shared*scale.shared+scale.own*scale.own
		determinant := whole*whole - common*common
		for range scale.count {
			add(at, at, whole/determinant)
			add(at+s.perEar, at+s.perEar, whole/determinant)
			add(at, at+s.perEar, -common/determinant)
			at++
		}
	}
}
