package lens

import (
	"cmp"
	"math"
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/circle"
	"hrtfrig/internal/estimate/gauge"
)

// The survey finds cells that bend far more than their neighbours: a slip, a cough, a jerk. To tell
// which, a few cells are left out, and the cells on either side are extrapolated across the gap.

const (
	// leastBend, as a share of the power, keeps a very clean take from being searched at every stir.
	leastBend = 1e-4
	// coarseExcess is how much more a head's own bend varies where the cells are coarse. A break bends far more still.
	coarseExcess = 2
	// widestGap is the most cells that are left out when a run is searched cell by cell.
	widestGap = 5
	// usualMismatch bounds that of two sides that belong together, in units of what is expected.
	usualMismatch = 4
	// mostRuns bounds the work on a take that is restless throughout.
	mostRuns = 150
)

// run is the cells from first to last, both included.
type run struct{ first, last int }

func (r run) cells() int { return r.last - r.first + 1 }

func (p *periodic) frames(r run) identify.Span {
	return identify.Span{First: p.start(r.first), End: p.start(r.last + 1)}
}

// usualBend is that of the cells around a run.
func (p *periodic) usualBend(r run) (usual bandPowers) {
	reach := 7 + r.cells()
	cells := p.cells[max(1, r.first-reach):min(len(p.cells)-1, r.last+reach+1)]
	bends := make([]float64, len(cells))
	for ear := range usual {
		for b := range len(p.bands) - 1 {
			for j, c := range cells {
				bends[j] = max(c.bend[ear][b], leastBend*c.power[ear][b])
			}
			usual[ear][b] = dsp.Quantile(bends, 0.4) + gauge.Tiny
		}
	}
	return usual
}

// oddness is above 1 for a cell that bends too much in some band.
func (p *periodic) oddness(j int) float64 {
	usual := p.usualBend(run{j, j})
	var worst float64
	for b := range len(p.bands) - 1 {
		bins := float64((p.bands[b+1] - p.bands[b]) * p.cycle / p.Size())
		ratio := (p.cells[j].bend[0][b]/usual[0][b] + p.cells[j].bend[1][b]/usual[1][b]) / 2
		worst = max(worst, ratio/(2+6/math.Sqrt(bins)))
	}
	if p.coarse() {
		return worst / coarseExcess
	}
	return worst
}

func (p *periodic) Breaks(suspect []int64) []Event {
	if len(p.cells) < 5 {
		return nil
	}
	oddness := make([]float64, len(p.cells))
	for j := 1; j+1 < len(p.cells); j++ {
		oddness[j] = p.oddness(j)
	}
	for _, frame := range suspect {
		if j := p.cellAt(frame); j >= 1 && j+1 < len(p.cells) {
			oddness[j] = max(oddness[j], 1.01)
		}
	}
	var runs []run
	for j, odd := range oddness {
		if n := len(runs); odd > 1 && n > 0 && j-runs[n-1].last <= 2 {
			runs[n-1].last = j
		} else if odd > 1 {
			runs = append(runs, run{j, j})
		}
	}
	worst := func(r run) float64 { return slices.Max(oddness[r.first : r.last+1]) }
	slices.SortStableFunc(runs, func(a, b run) int { return cmp.Compare(worst(b), worst(a)) })
	var events []Event
	for _, r := range runs[:min(len(runs), mostRuns)] {
		events = append(events, p.explain(r, oddness)...)
	}
	slices.SortFunc(events, func(a, b Event) int { return cmp.Compare(a.Damaged.First, b.Damaged.First) })
	return events
}

// explain finds the fewest cells around the oddest of a run without which both sides fit, and
// goes on with the rest of the run.
func (p *periodic) explain(r run, oddness []float64) []Event {
	if r.cells() < 1 || p.Err() != nil {
		return nil
	}
	oddest := r.first + slices.Index(oddness[r.first:], slices.Max(oddness[r.first:r.last+1]))
	if oddness[oddest] <= 1 {
		return nil
	}
	usual := p.usualBend(r)
	var best *bridge
	try := func(gap run) {
		if b := p.bridge(gap, usual); b != nil && (best == nil || b.mismatch < best.mismatch) {
			best = b
		}
	}
	fits := func() bool { return best != nil && best.mismatch <= usualMismatch }
	for width := 1; width <= min(widestGap, r.cells()+1) && !fits(); width++ {
		for first := max(r.first-1, oddest-width); first <= oddest+1 && first+width-1 <= r.last+1; first++ {
			// A gap beside the oddest cell holds nothing unless that cell's bend reaches into it.
			try(run{first, first + width - 1})
		}
	}
	if !fits() && r.cells() > widestGap {
		try(r)
	}
	if best == nil {
		return nil
	}
	var events []Event
	if !fits() && best.shift == 0 {
		// A break makes the cells on both sides of its own odd too.
		around := run{max(r.first, oddest-1), min(r.last, oddest+1)}
		events = p.leapt(p.frames(around))
		if events != nil {
			best.gap = around
		}
	}
	if events == nil {
		events = p.describe(best, usual)
	}
	// A cell bends with its neighbours, so the two beside the gap are explained too.
	rest := []run{{r.first, min(oddest-1, best.gap.first-2)}, {max(oddest+1, best.gap.last+2), r.last}}
	for _, part := range rest {
		for _, e := range p.explain(part, oddness) {
			if !slices.ContainsFunc(events, func(known Event) bool { return known.Near(e, p.Reach()/8) }) {
				events = append(events, e)
			}
		}
	}
	return events
}

// describe says what happened within a bridge's gap, if anything but a passing sound.
func (p *periodic) describe(b *bridge, usual bandPowers) []Event {
	gap := p.frames(b.gap)
	fits := b.mismatch <= usualMismatch
	if b.shift != 0 {
		damaged, lack := p.locate(gap, b.shift)
		e := Event{Kind: Slipped, Damaged: damaged, Shift: b.shift}
		p.countPeriods(&e, lack == silence)
		return []Event{e}
	}
	if e, found := p.wholePeriods(b, usual); found {
		return []Event{e}
	}
	if fits {
		if damaged, lack := p.locate(gap, 0); lack != nothingLacking {
			return []Event{lack.glitch(damaged)}
		}
		return nil
	}
	if b.gap.cells() > widestGap || p.Width(gap) > circle.WidestHole || b.oneSided {
		return nil
	}
	const great, clear = 0.05, 20
	for ear, change := range b.change {
		if change > great && b.byEar[ear] > clear*max(1, b.byEar[1-ear]/2) && change > 4*b.change[1-ear] {
			return []Event{{Kind: EarChanged, Damaged: gap, Ear: ear}}
		}
	}
	if min(b.change[0], b.change[1]) > 4*great && min(b.byEar[0], b.byEar[1]) > clear {
		return []Event{{Kind: Jumped, Damaged: gap}}
	}
	return nil
}
