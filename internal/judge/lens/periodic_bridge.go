package lens

import (
	"math"
	"math/cmplx"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
)

// bridge is how well the cells on both sides of a gap fit each other.
type bridge struct {
	gap      run
	oneSided bool  // an end of the recording left too few cells to extrapolate from
	shift    int64 // by which the later side must be delayed, up to whole periods
	// mismatch is what remains then, in units of what noise and the head's motion explain.
	mismatch float64
	byEar    [2]float64
	// leap is by how many frames' worth the head seems to have turned too far, and leapMismatch
	// what that would add to mismatch.
	leap, leapMismatch float64
	// change is the same as a share of each ear's power.
	change [2]float64
}

// extrapolated carries every phase on from a cell to a frame, along the line from the cell beyond
// it, and gives the change from the earlier of the two to the later.
func (p *periodic) extrapolated(near, far int, frame float64) (value, slope gauge.Spectra) {
	x, change := p.fold(p.start(near)), p.newFolded()
	if far >= 0 && far < len(p.cells) {
		change = p.fold(p.start(far))
		// Each phase of a cell was heard at its own mean time.
		firstPhase, middle := p.phase(p.start(near)), float64(p.start(near))+float64(p.cell-p.cycle)/2
		for ear := range x {
			for i, v := range x[ear] {
				change[ear][i] = (v - change[ear][i]) * float64(near-far)
				x[ear][i] += change[ear][i] * (frame - middle - float64(gauge.Modulo(i-firstPhase, p.cycle))) / float64(p.cell)
			}
		}
	}
	return p.transform(x), p.transform(change)
}

// bridge extrapolates both sides to the middle of a gap, and finds the shift that makes them most
// alike. Lost samples are lost time too, so some extra turning costs little. It is nil if one side
// has no cell.
func (p *periodic) bridge(gap run, usual bandPowers) *bridge {
	if gap.first < 1 || gap.last > len(p.cells)-2 {
		return nil
	}
	b := &bridge{gap: gap, oneSided: gap.first < 2 || gap.last > len(p.cells)-3}
	middle := float64(p.start(gap.first)+p.start(gap.last+1)) / 2
	before, slope := p.extrapolated(gap.first-1, gap.first-2, middle)
	after, _ := p.extrapolated(gap.last+1, gap.last+2, middle)
	weights, expected := p.bandWeights(gap, usual)

	// With weights W, the mismatch at shift s is ΣW|before − after(s)|², less its part along the slope.
	n := p.Size()
	cross, along := make([]complex128, n/2+1), make([]complex128, n/2+1)
	var powers, slopePower, beforeAlong float64
	p.eachBin(func(ear, band, f int) {
		w := weights[ear][band]
		x, y, s := before[ear][f], cmplx.Conj(after[ear][f]), slope[ear][f]
		cross[f] += gauge.Scaled(x*y, w)
		along[f] += gauge.Scaled(s*y, w)
		powers += w * (dsp.BinPower(x) + dsp.BinPower(y))
		slopePower += w * dsp.BinPower(s)
		beforeAlong += w * real(s*cmplx.Conj(x))
	})
	likeness, afterAlong := p.fft.Inverse(nil, cross), p.fft.Inverse(nil, along)
	stiffness := slopePower + expected[0] + expected[1]
	turning := func(s int) float64 { return (beforeAlong - afterAlong[s]*float64(n)/2) / stiffness }
	mismatches := make([]float64, n)
	for s := range mismatches {
		mismatches[s] = (powers - likeness[s]*float64(n) - turning(s)*turning(s)*stiffness) / (expected[0] + expected[1])
	}
	s := slices.Index(mismatches, slices.Min(mismatches))
	if s < 0 || !decisive(mismatches[s], mismatches[0]) || p.mayBeTheHead(s) && mismatches[s] > 0.1*mismatches[0] {
		s = 0
	}
	b.shift, b.mismatch = int64(gauge.NearestZero(s, n)), mismatches[s]
	b.leap, b.leapMismatch = -turning(s)*float64(p.cell), turning(s)*turning(s)*stiffness/(expected[0]+expected[1])

	var power [2]float64
	for ear := range after {
		gauge.Delay(after[ear], n, float64(s))
	}
	p.eachBin(func(ear, band, f int) {
		b.byEar[ear] += weights[ear][band] * dsp.BinPower(before[ear][f]-after[ear][f])
		power[ear] += weights[ear][band] * dsp.BinPower(before[ear][f])
	})
	for ear := range power {
		b.change[ear] = b.byEar[ear] / (power[ear] + gauge.Tiny)
		b.byEar[ear] /= expected[ear]
	}
	return b
}

// mayBeTheHead reports whether a shift is so small that the head's own unevenness can give it from one cell to the next.
func (p *periodic) mayBeTheHead(shift int) bool {
	const unevenness = 70e-6 // s
	return p.coarse() && math.Abs(p.Seconds(int64(gauge.NearestZero(shift, p.Size())))) < unevenness
}

// coarse reports whether the head turns by more than 2° in a cell.
func (p *periodic) coarse() bool { return p.Speed*p.Seconds(p.Reach()) > 2 }

// decisive reports whether a shift explains enough of the mismatch that there is without it.
func decisive(shifted, unshifted float64) bool {
	return unshifted > 2 && (shifted <= usualMismatch && shifted < 0.5*unshifted || shifted < 0.1*unshifted)
}

func (p *periodic) eachBin(visit func(ear, band, f int)) {
	for ear := range 2 {
		for band := range len(p.bands) - 1 {
			for f := p.bands[band]; f < p.bands[band+1]; f++ {
				visit(ear, band, f)
			}
		}
	}
}

// bandWeights favour the bands that can be predicted best. expected is each ear's weighted
// mismatch if nothing has happened in the gap.
func (p *periodic) bandWeights(gap run, usual bandPowers) (weights bandPowers, expected [2]float64) {
	u := float64(gap.cells()+1) / 2 // cells from the last one heard to the gap's middle
	growth := ((1+u)*(1+u) + u*u) / 3
	for ear := range weights {
		for b := range len(p.bands) - 1 {
			power := min(p.cells[gap.first-1].power[ear][b], p.cells[gap.last+1].power[ear][b])
			trust := power / (power + 30*growth*usual[ear][b])
			weights[ear][b] = trust / usual[ear][b]
			expected[ear] += trust * growth
		}
		expected[ear] = math.Max(expected[ear], 1e-6)
	}
	return weights, expected
}
