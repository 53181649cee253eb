package identify

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// dwellBins divide the circle into tenths of a degree.
const dwellBins = 3600

// realBasis fills dst with 1, √2·cos φ, √2·sin φ, √2·cos 2φ, …, which span the paper's exp(jqφ)
// and have a mean square of 1.
func realBasis(dst []float64, degrees float64) []float64 {
	sin, cos := math.Sincos(wrapDegrees(degrees) * math.Pi / 180)
	step := complex(cos, sin)
	dst[0] = 1
	for i, phasor := 1, math.Sqrt2*step; i < len(dst); i, phasor = i+2, phasor*step {
		dst[i], dst[i+1] = real(phasor), imag(phasor)
	}
	return dst
}

// basisAt has a row of realBasis for each of n azimuths.
func basisAt(n, order int, degrees func(i int) float64) *mat.Dense {
	basis := mat.NewDense(n, 2*order+1, nil)
	for i := range n {
		realBasis(basis.RawRowView(i), degrees(i))
	}
	return basis
}

// dwell is how many frames of the spans lie in each of dwellBins.
func (p azimuthPath) dwell(spans []Span) []float64 {
	frames := make([]float64, dwellBins)
	for _, span := range spans {
		for first := span.First; first < span.End; {
			i := int((first - p.span.First) / pathStride)
			start := p.frame(i)
			end := min(span.End, start+pathStride)
			slope := (p.degrees[i+1] - p.degrees[i]) / float64(max(1, p.frame(i+1)-start))
			from := (p.degrees[i] + slope*float64(first-start)) * dwellBins / 360
			to := (p.degrees[i] + slope*float64(end-start)) * dwellBins / 360
			low, high := min(from, to), max(from, to)
			for bin := math.Floor(low); bin <= high; bin++ {
				share := 1.0
				if high > low {
					share = (min(high, bin+1) - max(low, bin)) / (high - low)
				}
				frames[modulo(int64(bin), dwellBins)] += share * float64(end-first)
			}
			first = end
		}
	}
	return frames
}

// topSpeed is in degrees per frame.
func (p azimuthPath) topSpeed() float64 {
	top := 0.0
	for i, v := range p.degrees[1:] {
		top = max(top, math.Abs(v-p.degrees[i])/float64(max(1, p.frame(i+1)-p.frame(i))))
	}
	return top
}

// checkDwell refuses a turn that leaves out a sector wider than the given degrees.
func checkDwell(dwell []float64, widest float64) error {
	start := slices.IndexFunc(dwell, func(frames float64) bool { return frames > 0 })
	if start < 0 {
		return errors.New("the usable recording covers no azimuth")
	}
	inGap, azimuths := make([]bool, dwellBins), make([]float64, dwellBins)
	for i, run := start+1, 0; i <= start+dwellBins; i++ {
		azimuths[i%dwellBins] = float64(i%dwellBins) * 360 / dwellBins
		if dwell[i%dwellBins] == 0 {
			run++
			continue
		}
		for wide := float64(run)*360/dwellBins > widest; run > 0; run-- {
			inGap[(i-run)%dwellBins] = wide
		}
	}
	if gaps := nameAzimuthRuns(azimuths, func(a int) bool { return inGap[a] }); gaps != "" {
		return fmt.Errorf("the usable recording does not cover azimuth %s, "+
			"and this method needs the whole circle: record a whole turn without gaps", gaps)
	}
	return nil
}

// angleGram is Σ b(φₖ)·b(φₖ)ᵀ over the frames, b being realBasis. That of a lower order is its corner.
func angleGram(dwell []float64, order int) *mat.SymDense {
	basis := basisAt(dwellBins, order, func(bin int) float64 { return (float64(bin) + 0.5) * 360 / dwellBins })
	for bin, frames := range dwell {
		floats.Scale(math.Sqrt(frames), basis.RawRowView(bin))
	}
	var gram mat.SymDense
	gram.SymOuterK(1, basis.T())
	return &gram
}

// invertGram inverts the corner of an angleGram. It returns nil if that is singular.
func invertGram(gram *mat.SymDense, order int) *mat.SymDense {
	var factor mat.Cholesky
	var inverse mat.SymDense
	if !factor.Factorize(gram.SliceSym(0, 2*order+1)) || factor.InverseTo(&inverse) != nil {
		return nil
	}
	return &inverse
}
