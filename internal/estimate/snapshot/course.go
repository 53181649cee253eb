package snapshot

import (
	"math"
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp/circle"
)

// steady is the part of a pass in which the loudspeakers can be parted, which is once the excitation has filled a slot.
func steady(take identify.Take, pass identify.Span) identify.Span {
	return identify.Span{First: max(pass.First, take.Latency+int64(take.Taps), 0), End: min(pass.End, take.Recording.Frames())}
}

// Sound lists the frames of the passes that are steady and not masked.
func Sound(take identify.Take, passes []identify.Span) (sound []identify.Span) {
	for _, pass := range passes {
		sound = append(sound, unmasked(steady(take, pass), take.Masked)...)
	}
	return sound
}

func unmasked(span identify.Span, masks []identify.Span) []identify.Span {
	spans := []identify.Span{span}
	for _, mask := range masks {
		if mask.First >= mask.End {
			continue
		}
		var left []identify.Span
		for _, s := range spans {
			before, after := s, s
			before.End, after.First = min(s.End, mask.First), max(s.First, mask.End)
			left = append(left, before, after)
		}
		spans = slices.DeleteFunc(left, isEmpty)
	}
	return slices.DeleteFunc(spans, isEmpty)
}

func isEmpty(s identify.Span) bool { return s.First >= s.End }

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
