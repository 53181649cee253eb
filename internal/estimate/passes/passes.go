// Package passes makes one take of the way there and the way back. It hears from the ears' onsets how the head moved,
// and takes that out of the recording, so that any estimate can use both passes. docs/methods/way-back.md has the
// method. It does no I/O.
package passes

import (
	"context"
	"math"
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/estimate/snapshot"
	"hrtfrig/internal/estimate/stretch"
)

// Joined is a take with what is worth using of its later passes.
type Joined struct {
	// Take has the first pass as its Usable.
	Take identify.Take
	// Passes are the first, and then the later ones, or those parts of them that fill its holes.
	Passes []identify.Span
	Report identify.Passes
	// Untouched says that the first pass stands alone, as it was recorded.
	Untouched bool
}

// Alone is the first pass by itself. What follows it is masked, so that it gives the same before the rest is recorded and after.
func Alone(take identify.Take) *Joined {
	const never = 1 << 50
	take.Masked = stretch.Merged(append(slices.Clone(take.Masked), identify.Span{First: take.Usable.End, End: never}), 0)
	return &Joined{Take: take, Passes: []identify.Span{take.Usable}, Untouched: true}
}

// mostPasses bound the work on a log that turns round again and again.
const mostPasses = 6

// Join takes the later passes in the order of time. The first is take.Usable.
func Join(ctx context.Context, take identify.Take, later []identify.Span) (*Joined, error) {
	all := append([]identify.Span{take.Usable}, later[:min(len(later), mostPasses-1)]...)
	j := Alone(take)
	if len(later) == 0 {
		return j, nil
	}
	e := newExcitation(take)
	r, err := e.register(ctx, all)
	if err != nil {
		return nil, err
	}
	if r != nil {
		j.Report = r.report(all)
	}
	if j.Report.Joined {
		j.Passes, j.Untouched = all, false
		j.Take, err = e.steadied(ctx, r.course, e.around(all))
		return j, err
	}
	patches := patches(take, all[1:])
	if patches == nil {
		return j, nil
	}
	j.Take, j.Passes, j.Untouched = take, slices.Concat(all[:1], patches), false
	if r != nil {
		j.Take, err = e.steadied(ctx, r.fromFirst(), e.around(patches))
	}
	return j, err
}

// around adds the frames that an estimate may read on either side of some spans.
func (e *excitation) around(spans []identify.Span) (wider []identify.Span) {
	margin := int64(e.length)
	for _, s := range spans {
		wider = append(wider, identify.Span{First: s.First - margin/2, End: s.End + margin/2})
	}
	return stretch.Merged(wider, 2*margin)
}

// AsOne is the take for an estimate that knows of one pass only: all are usable, and what lies between them is masked.
func (j *Joined) AsOne() identify.Take {
	take := j.Take
	take.Usable.End = j.Passes[len(j.Passes)-1].End
	take.Masked = stretch.Merged(slices.Concat(take.Masked, stretch.Without(take.Usable, j.Passes)), 0)
	return take
}

// The later passes are joined unless they would add little, or would make the result worse.
const (
	// leastShare is their length over the first's. Below it they lower the noise by less than 1 dB.
	leastShare = 0.2
	// mostFrames, three minutes at 48 kHz, take 70 MB to correct.
	mostFrames = 180 * 48000
	// mostDifference in dB goes into the result by half, and is then well below an audible ILD.
	mostDifference = 0.5
	// With more than √3 times the scatter, the mean of two passes is noisier than the better one.
	mostRoughness = 1.7
	// Likewise, the mean pose is further from the seat than that of a first pass with so small a share of the movement.
	leastFirstShare = 0.6
	// fewestPeriods in a turn can do without a second pass.
	fewestPeriods = 40
	// mostUnexplained in µs RMS cancels 1 dB at 16 kHz in one direction out of twenty. A turn of amplePeriods
	// gains less than that from a second pass.
	mostUnexplained = 5
	amplePeriods    = 81
)

// WorthJoining takes the frames of the first pass, and of the later ones together.
func WorthJoining(first, later int64) bool {
	return float64(later) >= leastShare*float64(first) && first+later <= mostFrames
}

// What one pass of a dummy head is off by, for each degree of sway as it is measured here, which reads a little high.
// ILD and ERB are in dB, ITD in µs.
const (
	ildPerDegree = 0.52
	itdPerDegree = 15.5
	erbPerDegree = 0.82
)

func (r *registration) report(all []identify.Span) identify.Passes {
	var later int64
	for _, pass := range all[1:] {
		later += stretch.Length(pass)
	}
	p := identify.Passes{Compared: true, Sway: r.sway.turn, Shift: r.sway.shift / 1000, Difference: r.difference()}
	p.Joined = WorthJoining(stretch.Length(all[0]), later) && p.Difference <= mostDifference && r.roughness() <= mostRoughness
	levels, times := 1.0, 1.0
	share, periods := r.firstShare(), snapshot.PeriodsPerTurn(r.take, all[0])
	switch {
	case !p.Joined:
	case share < leastFirstShare && periods >= fewestPeriods:
		p.Joined, levels, times = false, share, share
	case r.unexplained() > mostUnexplained && periods >= amplePeriods:
		p.Joined = false
	default:
		// The course corrects the yaw in full, the roll for its delays, and the pitch not at all.
		remains := func(share float64) float64 { return math.Sqrt(1 - r.twice*(1-share*share)) }
		levels, times = remains(math.Hypot(meanShare, r.doubt)/math.Sqrt2), remains(r.doubt)
	}
	p.ILD, p.ITD, p.ERB = ildPerDegree*levels*p.Sway, itdPerDegree*times*p.Sway, erbPerDegree*levels*p.Sway
	return p
}
