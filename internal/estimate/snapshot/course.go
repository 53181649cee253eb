package snapshot

import (
	"math"
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp/circle"
	"hrtfrig/internal/estimate/stretch"
)

// steady is the part of a pass in which the loudspeakers can be parted, which is once the excitation has filled a slot.
func steady(take identify.Take, pass identify.Span) identify.Span {
	return identify.Span{First: max(pass.First, take.Latency+int64(take.Taps), 0), End: min(pass.End, take.Recording.Frames())}
}

// Sound lists the frames of the passes that are steady and not masked.
func Sound(take identify.Take, passes []identify.Span) (sound []identify.Span) {
	for _, pass := range passes {
		sound = append(sound, stretch.Without(steady(take, pass), take.Masked)...)
	}
	return sound
}

// travel is the arc that the azimuth covers in a span, within which it does not turn round.
func travel(take identify.Take, s identify.Span) circle.Arc {
	from, to := take.Azimuth(float64(s.First)), take.Azimuth(float64(s.End-1))
	return circle.Arc{From: min(from, to), Width: math.Abs(to - from)}
}

// Holes are the azimuths that none of the spans holds.
func Holes(take identify.Take, sound []identify.Span) []circle.Arc {
	var arcs []circle.Arc
	for _, s := range sound {
		arcs = append(arcs, travel(take, s))
	}
	return circle.Holes(arcs)
}

// PeriodsPerTurn is how many lengths of the excitation one turn holds, at the mean speed of a pass.
func PeriodsPerTurn(take identify.Take, pass identify.Span) float64 {
	return 360 / travel(take, pass).Width * float64(pass.End-pass.First) / float64(len(take.Excitation))
}

// WidestHole is the degrees of the widest sector that none of the passes has heard.
func WidestHole(take identify.Take, passes []identify.Span) (widest float64) {
	for _, hole := range Holes(take, Sound(take, passes)) {
		widest = max(widest, hole.Width)
	}
	return widest
}

// Covered is the widest arc of the table's azimuths whose holes can all be bridged; nil if that is the whole circle.
// incomplete says that the table itself never passed the rest.
func Covered(take identify.Take, passes []identify.Span) (covered *circle.Arc, incomplete bool) {
	tooWide := func(holes []circle.Arc) []circle.Arc {
		return slices.DeleteFunc(holes, func(hole circle.Arc) bool { return hole.Width <= circle.WidestHole })
	}
	holes := tooWide(Holes(take, Sound(take, passes)))
	if len(holes) == 0 {
		return nil, false
	}
	covered = &circle.Arc{}
	for _, arc := range circle.Holes(holes) {
		if arc.Width > covered.Width {
			*covered = arc
		}
	}
	return covered, len(tooWide(Holes(take, passes))) > 0
}
