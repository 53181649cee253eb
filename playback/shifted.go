package playback

import (
	"math"

	"hrtfrig/internal/dsp"
)

// loudnessWindow is the samples over which a running RMS is taken: 170 ms at 48 kHz.
const loudnessWindow = 8192

// Shifted is the Source of a turn: all loudspeakers play one endless sequence, a slot apart.
type Shifted struct {
	period   []float32
	taps     int
	loudness Loudness
}

// NewShifted makes loudspeaker m, from 0, play amplitude·x(k − m·taps), where x repeats period
// before and after sample 0. It panics if period is empty.
func NewShifted(period []float64, loudspeakers, taps int, amplitude float64) *Shifted {
	if len(period) == 0 {
		panic("playback: empty excitation")
	}
	scaled := make([]float32, len(period))
	for i, v := range period {
		scaled[i] = float32(amplitude * v)
	}
	peak, _ := dsp.Peak(scaled)
	return &Shifted{scaled, taps, Loudness{Peak: peak, RMS: greatestRunningRMS(scaled), Sources: loudspeakers}}
}

// Render implements Source.
func (s *Shifted) Render(out []float32, loudspeaker int, first int64) {
	length := int64(len(s.period))
	phase := ((first-int64(loudspeaker)*int64(s.taps))%length + length) % length
	for len(out) > 0 {
		out = out[copy(out, s.period[phase:]):]
		phase = 0
	}
}

// Loudness implements Source.
func (s *Shifted) Loudness() Loudness { return s.loudness }

func greatestRunningRMS(period []float32) float64 {
	window := min(len(period), loudnessWindow)
	energy := dsp.Energy(period[:window])
	greatest := energy
	for i, leaving := range period {
		entering := float64(period[(i+window)%len(period)])
		energy += entering*entering - float64(leaving)*float64(leaving)
		greatest = max(greatest, energy)
	}
	return math.Sqrt(greatest / float64(window))
}

var _ Source = (*Shifted)(nil)
