package mesm

import (
	"errors"
	"math"
	"slices"

	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/playback"
)

// Layout is a schedule in samples, as a session stores it.
type Layout struct {
	SampleRate float64 `json:"sample_rate_hz"`
	Start      float64 `json:"start_hz"`
	Frames     int     `json:"sweep_samples"`
	Amplitude  float64 `json:"amplitude"`
	Offsets    []int   `json:"offsets_samples"`
	// Cycle is the samples after which the sweeps repeat; 0 if they play once.
	Cycle int `json:"cycle_samples,omitempty"`
}

// Layout rounds a schedule to samples.
func (s Schedule) Layout(c Conditions, rate, amplitude float64) Layout {
	l := Layout{SampleRate: rate, Start: c.Start, Frames: int(s.Sweep * rate), Amplitude: amplitude}
	for _, offset := range s.Offsets {
		l.Offsets = append(l.Offsets, int(math.Round(offset*rate)))
	}
	if c.Turning {
		l.Cycle = int(math.Ceil(s.Cycle*rate - 1e-6))
	}
	return l
}

// Validate is for a layout that was read from a file.
func (l Layout) Validate(loudspeakers int) error {
	const longest = 1 << 28
	if len(l.Offsets) != loudspeakers || !slices.IsSorted(l.Offsets) || l.Offsets[0] < 0 || l.Frames < 100 || l.Frames > longest ||
		l.Offsets[loudspeakers-1] > longest || l.Cycle != 0 && l.Cycle < l.Frames ||
		!(l.Amplitude > 0 && l.Start > 0 && l.Start < l.SampleRate/4) {
		return errors.New("the schedule of its sweeps is damaged; restore the manifest from a copy")
	}
	return nil
}

// Sweep is what every loudspeaker plays.
func (l Layout) Sweep() sweep.Sweep { return sweep.FullBand(l.SampleRate, l.Start, l.Frames) }

// Span is the samples from the first sweep's start to the last one's end.
func (l Layout) Span() int { return l.Offsets[len(l.Offsets)-1] + l.Frames }

// Source plays the layout from sample 0 on.
func (l Layout) Source() playback.Source { return &source{l, l.Sweep().Samples(l.Amplitude)} }

type source struct {
	Layout
	samples []float32
}

func (s *source) Render(out []float32, loudspeaker int, first int64) {
	clear(out)
	for at := first - int64(s.Offsets[loudspeaker]); len(out) > 0; {
		n, within := int64(len(out)), at
		switch {
		case at < 0:
			n, within = min(n, -at), int64(s.Frames)
		case s.Cycle > 0:
			within %= int64(s.Cycle)
			n = min(n, int64(s.Cycle)-within)
		}
		copy(out[:n], s.samples[min(within, int64(s.Frames)):])
		out, at = out[n:], at+n
	}
}

func (s *source) Loudness() playback.Loudness {
	loudness := sweep.Programme{{Samples: s.samples}}.Loudness()
	for _, start := range s.Offsets {
		sounding := 0
		for _, other := range s.Offsets {
			since := start - other
			if since < 0 && s.Cycle > 0 {
				since += s.Cycle
			}
			if since >= 0 && since < s.Frames {
				sounding++
			}
		}
		loudness.Sources = max(loudness.Sources, sounding)
	}
	return loudness
}
