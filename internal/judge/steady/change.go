package steady

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
)

const (
	// side is how many moments are taken from either side of a change, and leastSide how few will do.
	side, leastSide = 6, 2
	// widestFit is the degrees from its middle over which a cubic follows a head.
	widestFit = 55
	// certainty is how many times its doubt a step must be.
	certainty = 6
)

// step is by how much a quantity changed, and the standard error of that.
type step struct{ size, doubt float64 }

func (s step) exceeds(least float64) bool { return math.Abs(s.size) > max(least, certainty*s.doubt) }

// change is how two runs of moments differ, once the head's own turning is taken out.
type change struct {
	// before and after are in the order of their distance from azimuth.
	before, after []Moment
	azimuth       float64
	level         [2][bandCount]step // dB
	phase         [2][low + 1]step   // radians, from −π to π; negative for later
}

// compare fits each quantity with one cubic in the azimuth, and a step between the runs. It is nil if too few moments
// lie near the azimuth, or any is shaky.
func compare(before, after []Moment, azimuth float64) *change {
	c := &change{before: nearest(before, azimuth), after: nearest(after, azimuth), azimuth: azimuth}
	all := slices.Concat(c.before, c.after)
	if min(len(c.before), len(c.after)) < leastSide || len(all) < side+leastSide {
		return nil
	}
	if slices.ContainsFunc(all, func(m Moment) bool { return m.Shaky }) {
		return nil
	}
	const terms = 5
	design := mat.NewDense(len(all), terms, nil)
	for i, m := range all {
		x := (m.azimuth - azimuth) / widestFit
		design.SetRow(i, []float64{0, 1, x, x * x, x * x * x})
		if i >= len(c.before) {
			design.Set(i, 0, 1)
		}
	}
	var normal, inverse, solver mat.Dense
	normal.Mul(design.T(), design)
	if err := inverse.Inverse(&normal); err != nil {
		return nil
	}
	solver.Mul(&inverse, design.T())
	fit := func(values []float64) step {
		var found, rest mat.VecDense
		y := mat.NewVecDense(len(values), values)
		found.MulVec(&solver, y)
		rest.MulVec(design, &found)
		rest.SubVec(y, &rest)
		return step{found.AtVec(0), rest.Norm(2) * math.Sqrt(inverse.At(0, 0)/float64(len(values)-terms))}
	}
	for ear := range 2 {
		for b := range bandCount {
			var levels []float64
			for _, m := range all {
				levels = append(levels, m.level[ear][b])
			}
			c.level[ear][b] = fit(levels)
		}
		for b := range c.phase[ear] {
			origin := c.before[0].bins[b][ear]
			s := fit(append(phases(c.before, origin, b, ear), phases(c.after, origin, b, ear)...))
			c.phase[ear][b] = step{math.Remainder(s.size, 2*math.Pi), s.doubt}
		}
	}
	return c
}

// nearest are the few moments nearest to an azimuth, in that order.
func nearest(moments []Moment, azimuth float64) []Moment {
	distance := func(m Moment) float64 { return math.Abs(m.azimuth - azimuth) }
	near := slices.DeleteFunc(slices.Clone(moments), func(m Moment) bool { return distance(m) > widestFit })
	slices.SortStableFunc(near, func(a, b Moment) int { return int(math.Copysign(1, distance(a)-distance(b))) })
	return near[:min(side, len(near))]
}

// phases are those of a run against some bins, each within half a turn of the first.
func phases(run []Moment, origin []complex128, band, ear int) []float64 {
	var angles []float64
	for _, m := range run {
		angle := cmplx.Phase(inner(m.bins[band][ear], origin))
		if len(angles) > 0 {
			angle = angles[0] + math.Remainder(angle-angles[0], 2*math.Pi)
		}
		angles = append(angles, angle)
	}
	return angles
}

func inner(a, b []complex128) (sum complex128) {
	for f, v := range a {
		sum += v * cmplx.Conj(b[f])
	}
	return sum
}

// joined is the best guess from two measures of one step.
func joined(a, b step) step {
	wa, wb := 1/(a.doubt*a.doubt+gauge.Tiny), 1/(b.doubt*b.doubt+gauge.Tiny)
	return step{(wa*a.size + wb*b.size) / (wa + wb), 1 / math.Sqrt(wa+wb)}
}

// gain is how many dB louder an ear has become. Where the bands disagree one has hum or noise in it, and the lesser counts.
func (c *change) gain(ear int) step {
	a, b := c.level[ear][bass], c.level[ear][low]
	switch {
	case math.Abs(a.size-b.size) < 3*math.Hypot(a.doubt, b.doubt):
		return joined(a, b)
	case math.Abs(a.size) < math.Abs(b.size):
		return a
	}
	return b
}

// lagIn is how many seconds later an ear has become, by one band.
func (c *change) lagIn(ear, band int) step {
	omega := 2 * math.Pi * c.before[0].pitch[band]
	return step{-c.phase[ear][band].size / omega, c.phase[ear][band].doubt / omega}
}

// lag is the same by both bands, unless it is so great that the higher may have gone round.
func (c *change) lag(ear int) step {
	if math.Abs(c.phase[ear][bass].size) > math.Pi/3 {
		return c.lagIn(ear, bass)
	}
	return joined(c.lagIn(ear, bass), c.lagIn(ear, low))
}

// delay is how many seconds later the right ear has become than the left.
func (c *change) delay() step {
	left, right := c.lag(0), c.lag(1)
	return step{right.size - left.size, math.Hypot(left.doubt, right.doubt)}
}

// inverted reports whether an ear has changed its sign. A delay cannot turn both bands by half a cycle.
func (c *change) inverted(ear int) bool {
	const nearlyHalf = 0.85 * math.Pi
	// A channel that passes through silence, as the side of mid and side does, changes its sign too.
	const steadyLevel = 1.5 // dB
	return c.phase[ear][bass].exceeds(nearlyHalf) && c.phase[ear][low].exceeds(nearlyHalf) && c.gain(ear).doubt < steadyLevel
}

// tilt is how many dB more a band of an ear has changed than low has.
func (c *change) tilt(ear, band int) step {
	a, b := c.level[ear][band], c.level[ear][low]
	tilt := step{a.size - b.size, math.Hypot(a.doubt, b.doubt)}
	if band == bass {
		tilt.size = min(tilt.size, 0) // more bass is rumble or hum
	}
	return tilt
}

// mixed reports whether an ear has come to hold some of what the other heard, which explains it far better than any
// filter of its own would.
func (c *change) mixed() bool {
	// The leak is a share of the amplitude, and the misfits are shares of the power.
	const leastLeak, leastMisfit, grossMisfit, better = 0.04, 2e-4, 0.02, 3
	// leastUnlikeness is 1 less the ears' squared correlation. Right behind the KU100 that is 0.03.
	const leastUnlikeness = 0.1
	if len(c.before) == len(c.after) && mono(c.before) != mono(c.after) {
		return true
	}
	before, after := carried(c.before, c.azimuth), carried(c.after, c.azimuth)
	for ear := range 2 {
		// Real inner products of its own past, the other's past, and its present.
		var own, other, both, withOwn, withOther, power, byFilter float64
		for b := range before {
			x, z, y := before[b][ear], before[b][1-ear], after[b][ear]
			own, other, both = own+real(inner(x, x)), other+real(inner(z, z)), both+real(inner(x, z))
			withOwn, withOther, power = withOwn+real(inner(y, x)), withOther+real(inner(y, z)), power+real(inner(y, y))
			byFilter += dsp.BinPower(inner(y, x)) / (real(inner(x, x)) + gauge.Tiny)
		}
		determinant := own*other - both*both + gauge.Tiny
		kept, leak := (withOwn*other-withOther*both)/determinant, (withOther*own-withOwn*both)/determinant
		byMixing := kept*withOwn + leak*withOther
		// In front, a slight turn of the head also looks like a leak, but takes as much from the ear's own sound.
		// There the ears are so alike that even a gross misfit may be the pinnae's.
		unlike := determinant > leastUnlikeness*own*other
		plain := math.Abs(kept-1) < math.Abs(leak)/2 || unlike && power-byFilter > grossMisfit*power
		if plain && leak*leak*other > leastLeak*leastLeak*power && power-byFilter > max(better*(power-byMixing), leastMisfit*power) {
			return true
		}
	}
	return false
}

// mono reports whether both channels are the same throughout a run. A head's ears are so for a few degrees only.
func mono(run []Moment) bool {
	return len(run) == side && !slices.ContainsFunc(run, func(m Moment) bool {
		left, right := m.bins[low][0], m.bins[low][1]
		return !(real(inner(left, right)) > 0.999*math.Sqrt(real(inner(left, left))*real(inner(right, right))))
	})
}

// carried are the bins that a run would have at an azimuth, by the parabola through its nearest three moments.
func carried(run []Moment, azimuth float64) (bins [low + 1]gauge.Spectra) {
	run = run[:min(3, len(run))]
	for i, m := range run {
		weight := 1.0
		for j, other := range run {
			if j != i {
				weight *= (azimuth - other.azimuth) / (m.azimuth - other.azimuth)
			}
		}
		for b := range bins {
			for ear, x := range m.bins[b] {
				if i == 0 {
					bins[b][ear] = make([]complex128, len(x))
				}
				for f, v := range x {
					bins[b][ear][f] += gauge.Scaled(v, weight)
				}
			}
		}
	}
	return bins
}
