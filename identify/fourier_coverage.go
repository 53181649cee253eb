package identify

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"hrtfrig/internal/dsp/circle"
)

const (
	// fewestOrders is the order below which a turn is refused. It holds a head up to about 10 kHz.
	fewestOrders = 20
	// wholeHeadOrder holds a head up to 20 kHz.
	wholeHeadOrder = 40
	// The two ends of a turn are joined if they lie at most joinedEnds degrees apart, or lostSteps of
	// the usual step. No phase sees the whole of a step, so a hole looks up to lostSteps wider to it.
	joinedEnds = 12.5
	lostSteps  = 2.2
	// usualShare of the circle lies in steps no wider than the usual one.
	usualShare = 0.9
	// leastSector is the degrees that a partial result needs.
	leastSector = 20
	// ragged is the degrees left off either end of it, where the series has samples on one side only.
	ragged = 4
)

// coverage says how densely the phases of a lattice sample the circle.
type coverage struct {
	step float64 // usual degrees between neighbouring samples of one phase
	// sector is what a partial result holds; nil for the whole circle.
	sector *Sector
	// holes are the azimuths within the turn that no usable frame holds, and that are bridged.
	holes []Sector
}

// highestOrder is the most that the samples determine.
func (c coverage) highestOrder() int {
	return int((360/c.step*(1+1e-6) - 1) / 2)
}

// surveyCoverage refuses a take that does not cover the circle densely enough for an order.
func surveyCoverage(take Take, l *lattice, path azimuthPath, spans []Span, order int, partial bool) (coverage, error) {
	low, high := path.extent(Span{First: l.first, End: l.end})
	incomplete := &IncompleteTurnError{Sector{wrapDegrees(low), wrapDegrees(high)}, high - low}
	if incomplete.Degrees < leastSector {
		return coverage{}, incomplete
	}
	// No step of an unbroken turn is wider than one period at the top speed.
	stride := path.topSpeedWithin(spans) * float64(l.period)
	gaps := l.gaps()
	c := coverage{step: min(stride, usualStep(gaps, stride*1.001))}
	if c.highestOrder() < order {
		needed := order
		if order == fewestOrders {
			needed = wholeHeadOrder
		}
		return c, &FastTurnError{360 / c.step, needed, turnForOrder(take.SampleRate, l.period, needed)}
	}
	ends := max(joinedEnds, lostSteps*c.step)
	closed := 360-incomplete.Degrees <= ends-2*c.step || !slices.ContainsFunc(gaps, func(g gap) bool { return g.width > ends })
	c.holes = holesBetween(spans, path)
	tooWide := slices.DeleteFunc(slices.Clone(c.holes), func(hole Sector) bool { return hole.width() <= circle.WidestHole })
	// Holes that follow each other closely can leave a phase as blind as one wide hole does.
	blind, _ := holesAmong(gaps, circle.WidestHole+lostSteps*c.step, c.step)
	if closed && len(tooWide) == 0 && len(blind) == 0 {
		return c, nil
	}
	_, sector := holesAmong(gaps, ends, c.step)
	switch {
	case partial && sector.width() >= leastSector:
		c.sector, c.holes = &Sector{wrapDegrees(sector.From + ragged), wrapDegrees(sector.To - ragged)}, nil
		return c, nil
	case partial:
		return c, fmt.Errorf("the usable recording covers no %d° without a gap, too little even for a partial result: "+
			"record the turn again", leastSector)
	case !closed:
		return c, incomplete
	case len(tooWide) > 0:
		return c, &GapError{tooWide}
	}
	return c, &GapError{blind}
}

// topSpeedWithin is in degrees per frame. Between the spans the azimuth may leap, as where the sound stalled.
func (p azimuthPath) topSpeedWithin(spans []Span) (top float64) {
	for i, v := range p.degrees[1:] {
		first, end := p.frame(i), p.frame(i+1)
		if first < end && slices.ContainsFunc(spans, func(s Span) bool { return s.First <= first && end <= s.End }) {
			top = max(top, math.Abs(v-p.degrees[i])/float64(end-first))
		}
	}
	return cmp.Or(top, p.topSpeed())
}

// holesBetween are the azimuths that the table passed between the spans, and at no time within one.
func holesBetween(spans []Span, path azimuthPath) (holes []Sector) {
	var heard []circle.Arc
	for _, span := range spans {
		low, high := path.extent(span)
		heard = append(heard, circle.Arc{From: low, Width: high - low})
	}
	low, high := path.extent(Span{First: spans[0].First, End: spans[len(spans)-1].End})
	heard = append(heard, circle.Arc{From: high, Width: 360 - (high - low)})
	for _, hole := range circle.Holes(heard) {
		holes = append(holes, Sector{hole.From, wrapDegrees(hole.From + hole.Width)})
	}
	return holes
}

// turnForOrder is the seconds of the shortest even turn that bears an order, rounded up to a tenth.
func turnForOrder(sampleRate float64, period, order int) float64 {
	return math.Ceil(10*float64((2*order+1)*period)/sampleRate) / 10
}

// gap is the degrees from one sample of a phase to the next on the circle.
type gap struct{ from, width float64 }

func (l *lattice) gaps() []gap {
	var gaps []gap
	var azimuths []float64
	for _, b := range l.blocks {
		azimuths = azimuths[:0]
		for row, weight := range b.weights {
			if weight > 0 {
				turns := b.angles[row] / (2 * math.Pi)
				azimuths = append(azimuths, 360*(turns-math.Floor(turns)))
			}
		}
		if len(azimuths) == 0 {
			return []gap{{0, 360}}
		}
		slices.Sort(azimuths)
		azimuths = append(azimuths, azimuths[0]+360)
		for i, next := range azimuths[1:] {
			gaps = append(gaps, gap{azimuths[i], next - azimuths[i]})
		}
	}
	return gaps
}

// usualStep leaves out gaps wider than the limit, and is the limit if all are.
func usualStep(gaps []gap, limit float64) float64 {
	widths, total := make([]float64, 0, len(gaps)), 0.0
	for _, g := range gaps {
		if g.width <= limit {
			widths, total = append(widths, g.width), total+g.width
		}
	}
	slices.Sort(widths)
	sum := 0.0
	for _, width := range widths {
		sum += width
		if sum > usualShare*total {
			return width
		}
	}
	return limit
}

// holesAmong joins the gaps that cannot be bridged into sectors, and finds the widest sector clear
// of them. Holes are named without the step on either side that some phase does sample.
func holesAmong(gaps []gap, widest, step float64) (holes []Sector, clearOfThem Sector) {
	const perDegree = dwellBins / 360
	open := make([]bool, dwellBins)
	for _, g := range gaps {
		for bin := int(g.from * perDegree); g.width > widest && bin < int((g.from+g.width)*perDegree); bin++ {
			open[bin%dwellBins] = true
		}
	}
	if !slices.Contains(open, false) {
		return []Sector{{0, 360}}, Sector{}
	}
	for first, isOpen := range open {
		if isOpen == open[(first+dwellBins-1)%dwellBins] {
			continue
		}
		end := first
		for open[end%dwellBins] == isOpen {
			end++
		}
		run := Sector{float64(first) / perDegree, float64(end%dwellBins) / perDegree}
		if isOpen {
			holes = append(holes, Sector{wrapDegrees(run.From + step), wrapDegrees(run.To - step)})
		} else if run.width() > clearOfThem.width() {
			clearOfThem = run
		}
	}
	return holes, clearOfThem
}
