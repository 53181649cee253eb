package lens

import (
	"math"
	"math/cmplx"
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/stretch"
)

// locate predicts the frames of a gap from the cells on both sides, once as if they were in step
// with those before and once with those after, and finds the frames that fit neither. lack
// says what they hold instead.
func (p *periodic) locate(gap identify.Span, shift int64) (damaged identify.Span, lack lack) {
	// The gap's edges are only known to within a few samples' worth of mismatch.
	cell := int64(p.cell)
	gap = stretch.Overlap(identify.Span{First: gap.First - cell/2, End: gap.End + cell/2},
		identify.Span{First: p.start(1), End: p.Recording.Frames() - cell})
	type node struct {
		x     folded
		first int64 // frame
		shift int64
	}
	var nodes []node
	for _, first := range []int64{gap.First - 2*cell, gap.First - cell, gap.End, gap.End + cell} {
		if first >= p.start(0) && first+cell <= p.Recording.Frames() {
			nodes = append(nodes, node{p.fold(first), first, 0})
			if first >= gap.End {
				nodes[len(nodes)-1].shift = shift
			}
		}
	}
	if stretch.Length(gap) == 0 || len(nodes) < 2 {
		return gap, nothingLacking
	}

	var c candidates
	for ear, samples := range p.reader.Read(gap.First-1, int(stretch.Length(gap))+1) {
		c.heard[ear] = differenced(samples)
		c.before[ear], c.after[ear] = make([]float64, stretch.Length(gap)), make([]float64, stretch.Length(gap))
	}
	times := make([]float64, len(nodes))
	for k := range stretch.Length(gap) {
		frame := gap.First + k
		for hypothesis, predicted := range [2]folded{c.before, c.after} {
			realigned := frame + int64(hypothesis)*shift
			for i, n := range nodes {
				heardAt := n.first + gauge.Modulo(realigned-n.shift-n.first, int64(p.cycle))
				times[i] = float64(heardAt-frame) + float64(p.cell-p.cycle)/2
			}
			for i, n := range nodes {
				weight, phase := lagrangeAtZero(times, i), p.phase(realigned-n.shift)
				predicted[0][k] += weight * n.x[0][phase]
				predicted[1][k] += weight * n.x[1][phase]
			}
		}
	}
	found := c.segment(p.SampleRate, shift != 0)
	return identify.Span{First: gap.First + found.First, End: gap.First + found.End}, c.lack(found)
}

func differenced(samples []float32) []float64 {
	x := make([]float64, len(samples)-1)
	for k := range x {
		x[k] = float64(samples[k+1] - samples[k])
	}
	return x
}

// lagrangeAtZero is the weight of node i in the polynomial through all nodes, at time 0.
func lagrangeAtZero(times []float64, i int) float64 {
	above, below := 1.0, 1.0
	for j, t := range times {
		if j != i {
			above, below = above*t, below*(t-times[i])
		}
	}
	return above / below
}

// wholePeriods finds a slip that leaves the excitation in step, from the head's leap alone. Two
// estimates of the leap must agree.
func (p *periodic) wholePeriods(b *bridge, usual bandPowers) (e Event, found bool) {
	// A gap beside the leap fits too, by taking it for speed.
	for _, gap := range []run{{b.gap.first - 1, b.gap.last - 1}, {b.gap.first + 1, b.gap.last + 1}} {
		if other := p.bridge(gap, usual); other != nil && other.shift == 0 && other.leapMismatch > b.leapMismatch {
			b = other
		}
	}
	gap := p.frames(b.gap)
	n := float64(p.Size())
	if b.oneSided || b.gap.cells() > 3 || b.mismatch > usualMismatch || b.leapMismatch < max(1.5, b.mismatch) || math.Abs(b.leap) < n/3 {
		return e, false
	}
	e = Event{Kind: Slipped, Damaged: gap, Unlogged: true}
	leap, known := p.jump(&e)
	e.Shift = int64(n * math.Round(leap/n))
	if ratio := b.leap / leap; !known || e.Shift == 0 || ratio < 0.4 || ratio > 1.6 || math.Abs(leap) < float64(p.framesFor(leapDoubt, 1)) {
		return e, false
	}
	e.Damaged, _ = p.locate(gap, e.Shift)
	return e, true
}

// countPeriods adds to a slip's shift the whole periods that the excitation cannot show. If the
// output stalled, it left a silence of that length; if the input lost or repeated the samples, the
// head seems to have leapt by as much. Without evidence, the input and the least count are taken.
func (p *periodic) countPeriods(e *Event, silent bool) {
	n := int64(p.Size())
	nearest := func(to float64) int64 { return e.Shift + n*int64(math.Round((to-float64(e.Shift))/float64(n))) }
	if stalled := nearest(-float64(stretch.Length(e.Damaged))); silent && stalled < 0 {
		e.Shift = stalled
		return
	}
	e.Unlogged = true
	leap, known := p.jump(e)
	if _, logged := p.LoggedLeap(e.Damaged); logged || !known || leap > float64(p.framesFor(straightLeap, 1)) {
		if fit, found := p.fitLeap(e.Damaged, []int64{e.Shift}); found && (logged || fit.degrees > straightLeap) {
			*e = p.slipped(e.Damaged, fit)
			return
		}
	}
	doubt := float64(p.framesFor(leapDoubt, 1)) + float64(stretch.Length(e.Damaged))/4
	switch lost := nearest(leap); {
	case !known:
	case math.Abs(leap) < doubt:
		e.Unlogged = math.Abs(float64(e.Shift)-leap) < 2*doubt
	case math.Abs(float64(e.Shift)-leap) > doubt:
		e.Shift = lost
	}
}

// leapDoubt is the angle in degrees to which a leap of the head is known.
const leapDoubt = 0.15

// jump is by how many frames' worth the head seems to have turned during an event, beyond what
// the angle log says. Three views are taken on each side. The changes between the innermost and
// between the middle ones are set against each other, each projected on that between the
// outermost, whose noise is independent of theirs.
func (p *periodic) jump(e *Event) (frames float64, known bool) {
	reach := p.Reach()
	spacing := 2 * reach
	if p.cell == p.cycle {
		spacing = reach // a fast turn leaves no room for more
	}
	var change [3]gauge.Spectra
	var angle [3]float64
	for i := range change {
		earlier, later := e.Damaged.First-reach-int64(i)*spacing, e.Damaged.End+reach+int64(i)*spacing
		if earlier-reach < p.Usable.First || later+reach > p.Usable.End {
			return 0, false
		}
		angle[i] = p.Azimuth(float64(later)) - p.Azimuth(float64(earlier))
		change[i] = p.View(later)
		for ear, before := range p.View(earlier) {
			gauge.Delay(change[i][ear], p.Size(), float64(e.Shift))
			for f, v := range before {
				change[i][ear][f] -= v
			}
		}
	}
	var along [3]float64
	var middlePower float64
	for f, gain := range (gauge.Passband{Low: 700, High: 1800}).Gains(p.Size(), p.SampleRate) {
		for ear := range 2 {
			for i := range along {
				along[i] += gain * real(change[i][ear][f]*cmplx.Conj(change[2][ear][f]))
			}
			middlePower += gain * dsp.BinPower(change[1][ear][f])
		}
	}
	if along[1]*along[1] < 0.5*middlePower*along[2] || along[0] >= along[1] || slices.Contains(angle[:], 0) {
		return 0, false
	}
	degrees := (along[0]*angle[1] - along[1]*angle[0]) / (along[1] - along[0])
	return degrees / (angle[1] - angle[0]) * float64(2*spacing), true
}
