// Package stretch reckons with stretches of a recording, and reads them.
package stretch

import (
	"cmp"
	"slices"

	"hrtfrig/identify"
)

// Length is the number of frames, never negative.
func Length(s identify.Span) int64 { return max(0, s.End-s.First) }

// Overlap is the frames that are in both spans.
func Overlap(a, b identify.Span) identify.Span {
	return identify.Span{First: max(a.First, b.First), End: min(a.End, b.End)}
}

// Touches reports whether a span shares a frame with any other.
func Touches(s identify.Span, others []identify.Span) bool {
	return slices.ContainsFunc(others, func(other identify.Span) bool { return Length(Overlap(s, other)) > 0 })
}

// Merged sorts spans, drops the empty ones and joins those at most gap frames apart.
func Merged(spans []identify.Span, gap int64) []identify.Span {
	var joined []identify.Span
	for _, s := range slices.SortedFunc(slices.Values(spans), func(a, b identify.Span) int { return cmp.Compare(a.First, b.First) }) {
		if n := len(joined); n > 0 && s.First <= joined[n-1].End+gap && Length(s) > 0 {
			joined[n-1].End = max(joined[n-1].End, s.End)
		} else if Length(s) > 0 {
			joined = append(joined, s)
		}
	}
	return joined
}

// Within resolves a span whose zero value means the whole recording.
func Within(s identify.Span, r identify.Recording) identify.Span {
	whole := identify.Span{End: r.Frames()}
	if s == (identify.Span{}) {
		return whole
	}
	return Overlap(s, whole)
}

// Without is what remains of a span, in order, once others are taken out.
func Without(s identify.Span, others []identify.Span) []identify.Span {
	var rest []identify.Span
	for _, other := range Merged(others, 0) {
		rest = append(rest, Overlap(s, identify.Span{First: s.First, End: other.First}))
		s.First = max(s.First, other.End)
	}
	return Merged(append(rest, s), 0)
}
