package hrir

import (
	"math"

	"hrtfrig/internal/dsp"
)

// WithoutDelays moves a set's Delays into its responses, less the whole samples that all share.
// It is the set itself if there are none.
func WithoutDelays(set *Set) *Set {
	if set.Delays == nil {
		return set
	}
	const ringing = 8 // samples ahead of a response that is delayed by a fraction
	least, most, whole := math.Inf(1), math.Inf(-1), true
	for _, d := range set.Delays {
		least, most = min(least, d[Left], d[Right]), max(most, d[Left], d[Right])
		whole = whole && d[Left] == math.Round(d[Left]) && d[Right] == math.Round(d[Right])
	}
	least = math.Floor(least)
	if !whole {
		least -= ringing
	}
	out := set.Blank(set.Taps() + int(math.Ceil(most-least)))
	out.Delays = nil
	inBlocks(len(set.Directions), func(first, end int) {
		t := newTransform(dsp.FastLength(2 * out.Taps()))
		for i := first; i < end; i++ {
			for ear, h := range set.Responses[i] {
				if delay := set.Delays[i][ear] - least; whole {
					copy(out.Responses[i][ear][int(delay):], h)
				} else {
					copy(out.Responses[i][ear], t.response(t.spectrum(nil, h, delay)))
				}
			}
		}
	})
	return out
}
