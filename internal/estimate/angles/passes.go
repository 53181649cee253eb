package angles

import (
	"math"

	"hrtfrig/identify"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/turntable"
)

const (
	// reversal is how far, in degrees, a logged table must come back to have turned round: more than
	// any overshoot, backlash or scatter.
	reversal = 10
	// shortestPass in degrees is worth a look: a few periods of any turn that is not refused.
	shortestPass = 30
	// legStep in seconds is short against any ramp.
	legStep = 0.02
)

// leg is a stretch in which the table turns one way.
type leg struct {
	identify.Span
	from, to float64 // degrees
}

// legs divides a span at the points where the table turns round.
func (c *Course) legs(span identify.Span) []leg {
	angle := func(frame int64) float64 { return c.at(c.Track, frame) }
	var all []leg
	now := leg{identify.Span{First: span.First, End: span.First}, angle(span.First), angle(span.First)}
	for frame := span.First; frame < span.End; frame += int64(legStep * c.rate) {
		switch a, covered := angle(frame), now.to-now.from; {
		case math.Abs(covered) < reversal || (a-now.to)*covered > 0:
			now.End, now.to = frame, a
		case math.Abs(a-now.to) > reversal:
			all = append(all, now)
			now = leg{identify.Span{First: now.End, End: frame}, now.to, a}
		}
	}
	now.End = span.End
	return append(all, now)
}

// splitAtReversals divides a foreign log. Its first pass lasts until the table has seen all that
// it will see, so that a rig which turns to one side first loses nothing.
func (c *Course) splitAtReversals(end int64) {
	legs := c.legs(identify.Span{First: c.Usable.First, End: min(c.Usable.End, end)})
	seen := make([]float64, len(legs)) // degrees, by the end of each leg
	low, high := legs[0].from, legs[0].from
	for i, l := range legs {
		low, high = min(low, l.to), max(high, l.to)
		seen[i] = min(360, high-low)
	}
	first := 0
	for seen[first] < seen[len(legs)-1]-1 {
		first++
	}
	for _, l := range legs[first+1:] {
		if math.Abs(l.to-l.from) >= shortestPass {
			c.Passes = append(c.Passes, l.Span)
		}
	}
	if len(c.Passes) > 1 {
		c.Usable.End = legs[first].End
		c.Passes[0] = c.Usable
	}
}

// addWayBack gives a session's way back a curve of its own, so that nothing that happens on it can
// change the first pass. shift is the index's correction, in degrees.
func (c *Course) addWayBack(m *sessiondir.Manifest, readings []turntable.Reading, shift float64) {
	track, err := turntable.FitTrack(readings)
	if err != nil || track.ResidualRMS > mostScatter {
		return
	}
	back := m.Turn.Back
	_, last := track.Span()
	span := identify.Span{First: back.First, End: min(c.frame(last), m.Frames)}
	if m.Steady.End > 0 {
		span.End = min(span.End, m.Steady.End)
	}
	span = c.between(track, span, back.From, back.To)
	if span.First >= span.End || math.Abs(c.at(track, span.End)-c.at(track, span.First)) < shortestPass {
		return
	}
	c.back, c.backShift = track, shift
	c.Passes = append(c.Passes, span)
	c.Unknown = append(c.Unknown, c.gaps(readings, span)...)
}
