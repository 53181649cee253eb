package passes

import (
	"math"

	"hrtfrig/identify"
)

func (r *registration) inFirst(frame float64) bool { return frame <= float64(r.take.Usable.End) }

// route holds the azimuths of a pass at even steps of time.
type route struct{ frames, azimuths []float64 }

func (r *registration) routeOf(pass identify.Span) (way route) {
	const steps = 1500 // a quarter of a degree
	for i := range steps + 1 {
		frame := float64(pass.First) + float64(pass.End-pass.First)*float64(i)/steps
		way.frames, way.azimuths = append(way.frames, frame), append(way.azimuths, r.take.Azimuth(frame))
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

// partnersIn needs no wrapping, since a table that comes back retraces its angles.
func (r *registration) partnersIn(passes []identify.Span) (partners []float64) {
	first, second := r.routeOf(passes[0]), r.routeOf(passes[1])
	for _, frame := range r.frames {
		other, wanted := first, r.take.Azimuth(frame)
		if r.inFirst(frame) {
			other = second
		}
		partners = append(partners, other.nearest(func(azimuth float64) float64 { return azimuth - wanted }))
	}
	return partners
}

// partner is the frame of the first pass that has the azimuth of a later one.
func (r *registration) partner(frame float64) float64 {
	knot, share := r.between(frame)
	return (1-share)*r.partners[knot] + share*r.partners[knot+1]
}

// swayOf holds the difference between the passes against what a sway of size 1 would give. Only what moves an
// onset is seen of it: no yaw while the arc is at the side, and no shift across the arc.
func (r *registration) swayOf() size {
	var seen, expected size
	for _, m := range r.meetings {
		l := r.looks[m.back]
		there := r.partner(l.frame)
		moved, spread := r.at(l.frame).minus(r.at(there)), 2*(1-likeness((l.frame-there)/r.take.SampleRate))
		turn, shift := interaural(l), pose{front: l.source.X, left: l.source.Y, up: l.source.Z}
		seen.turn, expected.turn = seen.turn+math.Pow(turn.dot(moved), 2), expected.turn+spread*turn.dot(turn)
		seen.shift, expected.shift = seen.shift+math.Pow(shift.dot(moved), 2), expected.shift+spread
	}
	return size{max(leastSize.turn, math.Sqrt(seen.turn/expected.turn)), max(leastSize.shift, math.Sqrt(seen.shift/expected.shift))}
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
	first, last := r.routeOf(r.take.Usable), 0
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
