package inspect

import (
	"cmp"
	"slices"

	"hrtfrig/identify"
	"hrtfrig/verdict"
)

// A hole in the turn, in degrees, is bridged without loss up to harmlessHole, and not at all
// beyond widestHole.
const (
	harmlessHole = 5
	widestHole   = 15
)

func holeLevel(degrees float64) verdict.Level { return graded(degrees, harmlessHole, widestHole) }

func length(s identify.Span) int64 { return max(0, s.End-s.First) }

func overlap(a, b identify.Span) identify.Span {
	return identify.Span{First: max(a.First, b.First), End: min(a.End, b.End)}
}

func touches(s identify.Span, others []identify.Span) bool {
	return slices.ContainsFunc(others, func(other identify.Span) bool { return length(overlap(s, other)) > 0 })
}

// merged sorts spans, drops the empty ones and joins those at most gap frames apart.
func merged(spans []identify.Span, gap int64) []identify.Span {
	var joined []identify.Span
	for _, s := range slices.SortedFunc(slices.Values(spans), func(a, b identify.Span) int { return cmp.Compare(a.First, b.First) }) {
		if n := len(joined); n > 0 && s.First <= joined[n-1].End+gap && length(s) > 0 {
			joined[n-1].End = max(joined[n-1].End, s.End)
		} else if length(s) > 0 {
			joined = append(joined, s)
		}
	}
	return joined
}

// within resolves a span whose zero value means the whole recording.
func within(s identify.Span, r identify.Recording) identify.Span {
	whole := identify.Span{End: r.Frames()}
	if s == (identify.Span{}) {
		return whole
	}
	return overlap(s, whole)
}
