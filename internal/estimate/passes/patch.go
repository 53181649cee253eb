package passes

import (
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp/circle"
	"hrtfrig/internal/estimate/snapshot"
	"hrtfrig/internal/estimate/stretch"
)

// narrowestHole in degrees is worth a patch. Any estimate bridges less without harm.
const narrowestHole = 1

// patches are the parts of the later passes that face the holes of the first, and a period on either side.
func patches(take identify.Take, later []identify.Span) (all []identify.Span) {
	holes := slices.DeleteFunc(snapshot.Holes(take, snapshot.Sound(take, []identify.Span{take.Usable})),
		func(hole circle.Arc) bool { return hole.Width < narrowestHole })
	period := int64(len(take.Loudspeakers) * take.Taps)
	step := max(1, int64(take.SampleRate/200)) // less than narrowestHole at any speed that a person bears
	for _, pass := range later {
		var facing []identify.Span
		for frame := pass.First; frame < pass.End && len(holes) > 0; frame += step {
			azimuth := take.Azimuth(float64(frame))
			if slices.ContainsFunc(holes, func(hole circle.Arc) bool { return circle.Wrap(azimuth-hole.From) <= hole.Width }) {
				facing = append(facing, stretch.Overlap(pass, identify.Span{First: frame - period, End: frame + period}))
			}
		}
		all = append(all, stretch.Merged(facing, 0)...)
	}
	return all
}

// fromFirst is the course as a departure from the first pass at the same azimuth. It leaves that pass as it is.
func (r *registration) fromFirst() course {
	c := course{r.frames, make([]pose, len(r.frames))}
	for knot, frame := range r.frames {
		if !r.inFirst(frame) {
			c.poses[knot] = r.poses[knot].minus(r.at(r.partners[knot]))
		}
	}
	return c
}
