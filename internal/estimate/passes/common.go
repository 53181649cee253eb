package passes

import (
	"math"

	"hrtfrig/identify"
	"hrtfrig/internal/estimate/stretch"
)

func (r *registration) inFirst(frame float64) bool { return frame <= float64(r.take.Usable.End) }

// route holds the azimuths of a pass at even steps of time.
type route struct{ frames, azimuths []float64 }

func (r *registration) routeOf(pass identify.Span, masked []identify.Span) (way route) {
	const steps = 1500 // a quarter of a degree
	for i := range steps + 1 {
		frame := float64(pass.First) + float64(pass.End-pass.First)*float64(i)/steps
		if !stretch.Touches(identify.Span{First: int64(frame), End: int64(frame) + 1}, masked) {
			way.frames, way.azimuths = append(way.frames, frame), append(way.azimuths, r.take.Azimuth(frame))
		}
	}
	return way
}

// nearest is the frame whose azimuth is the least apart.
func (way route) nearest(apart func(azimuth float64) float64) (frame float64) {
	least := math.Inf(1)
	for i, azimuth := range way.azimuths {
		if degrees := math.Abs(apart(azimuth)); degrees < least {
			frame, least = way.frames[i], degrees
		}
	}
	return frame
}

// findPartners needs no wrapping, since a table that comes back retraces its angles. A knot of the first pass
// whose azimuth the second does not reach is its own partner.
func (r *registration) findPartners(passes []identify.Span) {
	first, second := r.routeOf(passes[0], nil), r.routeOf(passes[1], r.take.Masked)
	var met, knots float64
	for _, frame := range r.frames {
		wanted := r.take.Azimuth(frame)
		apart := func(azimuth float64) float64 { return azimuth - wanted }
		if !r.inFirst(frame) {
			r.partners = append(r.partners, first.nearest(apart))
			continue
		}
		knots++
		if other := second.nearest(apart); second.frames != nil && math.Abs(apart(r.take.Azimuth(other))) <= widestMeeting {
			frame, met = other, met+1
		}
		r.partners = append(r.partners, frame)
	}
	r.twice = met / knots
}

// partner is the frame of the first pass that has the azimuth of a later one.
func (r *registration) partner(frame float64) float64 {
	knot, share := r.between(frame)
	return (1-share)*r.partners[knot] + share*r.partners[knot+1]
}

// swayOf holds the difference between the passes against what a sway of size 1 would give. Only what moves an
// onset is seen of it: no yaw while the arc is at the side, and no shift across the arc.
func (r *registration) swayOf() size {
	// The lag that is fitted takes this share of the difference in yaw that a sway makes.
	const takenForLag = 0.4
	var seen, expected size
	along, lagged := 0.0, math.SmallestNonzeroFloat32
	for _, m := range r.meetings {
		l := r.looks[m.back]
		there := r.partner(l.frame)
		moved, spread := r.at(l.frame).minus(r.at(there)), 2*(1-likeness((l.frame-there)/r.take.SampleRate))
		turn, shift := interaural(l), pose{front: l.source.X, left: l.source.Y, up: l.source.Z}
		seen.turn += math.Pow(turn.dot(moved), 2)
		expected.turn += spread * (turn.dot(turn) - takenForLag*turn[yaw]*turn[yaw])
		seen.shift, expected.shift = seen.shift+math.Pow(shift.dot(moved), 2), expected.shift+spread
		seen.clock += moved[clock] * moved[clock]
		lag := turn[yaw] * (speedAt(r.take, l.frame) - speedAt(r.take, there))
		along, lagged = along+lag*turn.dot(moved), lagged+lag*lag
	}
	seen.turn = max(0, seen.turn-along*along/lagged)
	turn, shift := math.Sqrt(seen.turn/expected.turn), math.Sqrt(seen.shift/expected.shift)
	return size{
		turn:  max(leastSize.turn, withShift(turn, shift)),
		shift: max(leastSize.shift, shift),
		clock: max(leastSize.clock, math.Sqrt(seen.clock/expected.shift)),
	}
}

// withShift raises a turn that is small for its shift. Two passes hold only a few swings, which by chance may be
// alike in both, and a head that shifts on its neck turns too. It may also shift without, hence the bound.
func withShift(turn, shift float64) float64 {
	const perDegree, mostRaised = 2, 1.6 // mm, for a pivot 11 cm below the ears
	return max(turn, min(mostRaised*turn, math.Hypot(turn, shift/perDegree)/math.Sqrt2))
}

// meanShare of the sway, as an RMS, is left in the mean of two passes. They are not independent near the turning point.
const meanShare = 0.75

// halves part a course of turns by what it does to the ITD at mirrored azimuths. The first makes a head look lopsided,
// which heads hardly are. The second could be the shape of any head, and only its roughness speaks for sway.
var halves = [2]struct {
	sign float64
	// own is how much of a usual head's shape looks like such turns, in degrees RMS.
	own float64
}{{1, 0.15}, {-1, 0.3}}

// spareTheHead scales down the turns that the passes have in common, where they are more than the sway can account for.
// The rest is then the head's own, however unlike other heads that makes it.
func (r *registration) spareTheHead() {
	first, last := r.routeOf(r.take.Usable, nil), 0
	common := course{r.frames, make([]pose, len(r.frames))}
	for ; last < len(r.frames) && r.inFirst(r.frames[last]); last++ {
		for axis, other := range r.at(r.partners[last]) {
			common.poses[last][axis] = (r.poses[last][axis] + other) / 2
		}
	}
	common.frames = common.frames[:max(2, last)]
	here, mirrored := make([]pose, len(r.frames)), make([]pose, len(r.frames))
	for knot, frame := range r.frames {
		own := r.take.Azimuth(frame)
		mirrored[knot] = common.at(first.nearest(func(azimuth float64) float64 { return math.Remainder(azimuth+own, 360) }))
		if knot >= last {
			frame = r.partners[knot]
		}
		here[knot] = common.at(frame)
	}
	// Of the sway in the mean, the onsets show all but the doubt.
	shown, unsure := max(0, meanShare*meanShare-r.doubt*r.doubt), meanShare*meanShare
	swayed := shown * r.sway.turn * r.sway.turn / 2
	for _, axis := range [2]int{yaw, roll} {
		for _, half := range halves {
			part := course{r.frames, make([]pose, len(r.frames))}
			for knot := range part.poses {
				part.poses[knot][axis] = (here[knot][axis] + half.sign*mirrored[knot][axis]) / 2
			}
			kept := swayed / max(r.meanSquare(part, axis), swayed+half.own*half.own)
			for knot, p := range part.poses {
				r.poses[knot][axis] -= (1 - kept) * p[axis]
			}
			unsure -= kept * shown / 4
		}
	}
	r.doubt = math.Sqrt(unsure)
}

// meanSquare weighs an axis of a course by what it does to the ITD.
func (r *registration) meanSquare(c course, axis int) float64 {
	sum, weights := 0.0, math.SmallestNonzeroFloat32
	for _, l := range r.looks {
		lever := interaural(l)[axis]
		turn := lever * c.at(l.frame)[axis]
		sum, weights = sum+turn*turn, weights+lever*lever
	}
	return sum / weights
}

// firstShare is how much the person moved within the first pass, over what a steady sway would have given there. It is
// small if they relaxed or sat anew once the table had stopped, and 1 if they moved too little to tell.
func (r *registration) firstShare() float64 {
	const (
		steady    = 0.5 // the RMS within a pass over that between the passes
		leastMove = 3   // µs RMS, or 1 mm
	)
	var usual pose
	for _, m := range r.meetings {
		for axis, v := range r.at(r.looks[m.there].frame) {
			usual[axis] += v / float64(len(r.meetings))
		}
	}
	var within, between float64
	for _, m := range r.meetings {
		l := r.looks[m.back]
		lever, there := leverage(l.source, l.ear), r.at(r.partner(l.frame))
		lever[yaw], lever[clock] = 0, 0 // which may differ with no movement at all
		within, between = within+math.Pow(lever.dot(there.minus(usual)), 2), between+math.Pow(lever.dot(r.at(l.frame).minus(there)), 2)
	}
	if between < leastMove*leastMove*float64(len(r.meetings)) {
		return 1
	}
	return math.Sqrt(within/between) / steady
}
