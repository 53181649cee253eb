package sweep

import (
	"math"

	"hrtfrig/internal/dsp"
	"hrtfrig/playback"
)

// Cue has one loudspeaker, counted from 0, play a sweep from a sample on.
type Cue struct {
	Loudspeaker int
	At          int64
	Samples     []float32
}

// Programme plays cues, and silence otherwise. Cues of one loudspeaker must not overlap.
// The zero value is silence.
type Programme []Cue

// Render implements playback.Source.
func (p Programme) Render(out []float32, loudspeaker int, first int64) {
	clear(out)
	for _, cue := range p {
		from, to := max(first, cue.At), min(first+int64(len(out)), cue.end())
		if cue.Loudspeaker == loudspeaker && from < to {
			copy(out[from-first:], cue.Samples[from-cue.At:to-cue.At])
		}
	}
}

func (c Cue) end() int64 { return c.At + int64(len(c.Samples)) }

// Loudness implements playback.Source.
func (p Programme) Loudness() playback.Loudness {
	var loudness playback.Loudness
	for _, cue := range p {
		peak, _ := dsp.Peak(cue.Samples)
		sounding := 0
		for _, other := range p {
			if other.At <= cue.At && cue.At < other.end() {
				sounding++
			}
		}
		loudness.Peak, loudness.Sources = max(loudness.Peak, peak), max(loudness.Sources, sounding)
	}
	loudness.RMS = loudness.Peak / math.Sqrt2
	return loudness
}

var _ playback.Source = Programme{}
