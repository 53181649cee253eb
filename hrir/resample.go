package hrir

import (
	"fmt"
	"math"
	"slices"

	"hrtfrig/internal/dsp"
)

// resampled is the set at another rate with all of the filter's ringing, so that its responses
// are longer and its Delays may be negative. It is the set itself if the rate is the same.
func (s *Set) resampled(rate float64) *Set {
	if rate == s.SampleRate {
		return s
	}
	resampler := dsp.NewResponseResampler(s.Taps(), s.SampleRate, rate)
	out := s.Blank(resampler.Len())
	out.SampleRate, out.Delays = rate, make([][2]float64, len(s.Directions))
	inBlocks(len(s.Directions), func(first, end int) {
		for i := first; i < end; i++ {
			for ear, h := range s.Responses[i] {
				resampler.Resample(out.Responses[i][ear], h, 0)
				out.Delays[i][ear] = s.delay(i, ear)*rate/s.SampleRate - float64(resampler.Margin)
			}
		}
	})
	return out
}

// negligibleRinging is the share of a response's energy that may be cut off before its start.
const negligibleRinging = 1e-4

// Resample returns the set at another sample rate, with the level of its frequency responses
// kept. Time 0 stays where it was unless a response starts so early that the filter's ringing
// would be cut off; then all are delayed alike, which the attribute Resampling records.
func Resample(set *Set, rate float64) (*Set, error) {
	if err := set.Validate(); err != nil {
		return nil, err
	}
	if !(rate >= 8e3 && rate <= 384e3) {
		return nil, fmt.Errorf("cannot resample to %g Hz; choose 8 to 384 kHz, such as 44.1, 48 or 96 kHz", rate)
	}
	if rate == set.SampleRate {
		return set, nil
	}
	out := set.resampled(rate)
	taps := int(math.Ceil(float64(set.Taps()) * rate / set.SampleRate))
	margin := (out.Taps() - taps) / 2
	skip := margin
	for _, pair := range out.Responses {
		for _, h := range pair {
			for allowed := negligibleRinging * dsp.Energy(h); dsp.Energy(h[:skip]) > allowed; {
				skip--
			}
		}
	}
	earliest := math.Inf(1)
	for i, pair := range out.Responses {
		for ear, h := range pair {
			out.Responses[i][ear] = slices.Clip(h[skip : margin+taps])
			out.Delays[i][ear] += float64(skip)
			earliest = min(earliest, out.Delays[i][ear])
		}
	}
	added := math.Ceil(max(0, -earliest))
	for i := range out.Delays {
		out.Delays[i] = [2]float64{out.Delays[i][Left] + added, out.Delays[i][Right] + added}
	}
	if set.Delays == nil {
		out.Delays = nil
	}
	out.Attributes["Resampling"] = fmt.Sprintf("from %g Hz, adding a delay of %g samples", set.SampleRate, added)
	return out, nil
}
