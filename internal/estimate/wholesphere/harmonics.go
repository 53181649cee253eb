package wholesphere

import (
	"cmp"
	"math"
	"slices"

	"hrtfrig/internal/dsp"
)

// A term is one of 1, √2·cos φ, √2·sin φ, √2·cos 2φ, … on a ring. With one of the associated Legendre functions of its
// order it makes a real spherical harmonic, whose mean square over the sphere is 1.

func orderOf(term int) int { return (term + 1) / 2 }

// fillTerms evaluates the terms at an azimuth in radians.
func fillTerms(dst []float32, azimuth float64) {
	sin, cos := math.Sincos(azimuth)
	dst[0] = 1
	cosBefore, sinBefore, cosNow, sinNow := math.Sqrt2, 0.0, math.Sqrt2*cos, math.Sqrt2*sin
	for i := 2; i < len(dst); i += 2 {
		dst[i-1], dst[i] = float32(cosNow), float32(sinNow)
		cosBefore, cosNow = cosNow, 2*cos*cosNow-cosBefore
		sinBefore, sinNow = sinNow, 2*cos*sinNow-sinBefore
	}
}

// fillLegendre evaluates the functions of one order, from that degree upwards, at an elevation in radians.
func fillLegendre(dst []float32, order int, elevation float64) {
	sin, cos := math.Sincos(elevation)
	before, now := 0.0, 1.0
	for q := 1; q <= order; q++ {
		now *= cos * math.Sqrt(float64(2*q+1)/float64(2*q))
	}
	for i := range dst {
		// Near the poles high orders vanish, and products of such numbers would leave the range of single precision.
		dst[i] = float32(now)
		if math.Abs(now) < 1e-7 {
			dst[i] = 0
		}
		n, q := float64(order+i+1), float64(order)
		back := math.Sqrt(((n-1)*(n-1) - q*q) / math.Abs(4*(n-1)*(n-1)-1))
		before, now = now, math.Sqrt((4*n*n-1)/(n*n-q*q))*(sin*now-back*before)
	}
}

// harmonics lays out the spherical harmonics up to a degree, for some rings. Those of one term lie together, and so do
// the terms of one class: the orders that an even turn folds onto each other.
type harmonics struct {
	degree, rings int
	first         []int // of each term
	degreeOf      []int // each harmonic
	slantOf       []int // likewise
	classes       []class
	// values has a row for each ring: each harmonic's Legendre function there.
	values dsp.Matrix
}

type class struct {
	terms       []int
	first, size int // among the harmonics
}

// newHarmonics is for elevations in radians, and so many periods in a turn.
func newHarmonics(degree int, elevations []float64, periods int) *harmonics {
	count := (degree + 1) * (degree + 1)
	h := &harmonics{degree: degree, rings: len(elevations), first: make([]int, 2*degree+1), values: dsp.NewMatrix(len(elevations), count)}
	classOf := func(term int) int { return min(orderOf(term)%periods, periods-orderOf(term)%periods) }
	terms := make([]int, h.terms())
	for term := range terms {
		terms[term] = term
	}
	slices.SortStableFunc(terms, func(a, b int) int { return cmp.Compare(classOf(a), classOf(b)) })
	for i, term := range terms {
		h.first[term] = len(h.degreeOf)
		if i == 0 || classOf(term) != classOf(terms[i-1]) {
			h.classes = append(h.classes, class{first: len(h.degreeOf)})
		}
		c := &h.classes[len(h.classes)-1]
		c.terms, c.size = append(c.terms, term), c.size+h.count(term)
		for n := orderOf(term); n <= degree; n++ {
			h.degreeOf = append(h.degreeOf, n)
			h.slantOf = append(h.slantOf, slantOf(n, orderOf(term)))
		}
		for m, elevation := range elevations {
			fillLegendre(h.of(term).Row(m), orderOf(term), elevation)
		}
	}
	return h
}

// A head is not alike in all directions: its ears make it change fastest along the equator, and its shoulders up and down.
// So from slantedFrom on, the harmonics of one degree fall into groups by their order, which have variances of their own.
const (
	slants      = 4
	slantedFrom = lowestDegree
)

// slantOf is slants for a harmonic that is in no group.
func slantOf(degree, order int) int {
	if degree < slantedFrom {
		return slants
	}
	return slants * order / (degree + 1)
}

func (h *harmonics) terms() int { return 2*h.degree + 1 }

func (h *harmonics) count(term int) int { return h.degree + 1 - orderOf(term) }

// of is the part of values that belongs to a term.
func (h *harmonics) of(term int) dsp.Matrix {
	return h.values.Part(0, h.first[term], h.rings, h.count(term))
}

// series holds a Fourier series in azimuth for each ring and column: the rows of one ring's terms, then the next ring's.
type series struct {
	dsp.Matrix
	terms int
}

func newSeries(rings, terms, columns int) series {
	return series{dsp.NewMatrix(rings*terms, columns), terms}
}

func (s series) ring(m int) dsp.Matrix { return s.Part(m*s.terms, 0, s.terms, s.Columns) }

// term has a row for each ring.
func (s series) term(term int) dsp.Matrix {
	return dsp.Matrix{Rows: s.Rows / s.terms, Columns: s.Columns, Stride: s.terms * s.Stride, Data: s.Data[term*s.Stride:]}
}

// synthesise sets the rings' series from coefficients that have a row for each harmonic.
func (h *harmonics) synthesise(dst series, coefficients dsp.Matrix) {
	for term, first := range h.first {
		dst.term(term).SetProduct(h.of(term), coefficients.Part(first, 0, h.count(term), dst.Columns))
	}
}

// addAnalysis is the transpose of synthesise, and adds to dst.
func (h *harmonics) addAnalysis(dst dsp.Matrix, rings series) {
	for term, first := range h.first {
		dst.Part(first, 0, h.count(term), dst.Columns).AddTransposedProduct(h.of(term), rings.term(term))
	}
}
