package playback

import (
	"fmt"
	"math"
	"slices"

	"hrtfrig/internal/dsp"
)

// Route connects one loudspeaker.
type Route struct {
	Channel int     // output, from 0
	Gain    float64 // linear
}

// NoLoopback is the Loopback of a mixer without a loopback output.
const NoLoopback = -1

// Mixer is the only way from a Source to the outputs, so that nothing escapes its ceiling.
type Mixer struct {
	SampleRate float64
	Routes     []Route
	// Loopback is the output, from 0, that repeats loudspeaker 0's programme without trim or delay.
	Loopback int
	// CeilingDB bounds the summed RMS power of all loudspeakers, relative to full scale.
	CeilingDB float64
	Alignment Alignment
}

// Cue says how a source is played, in samples. The zero value plays it as it is, endlessly.
type Cue struct {
	Fade   int   // rise at the start
	Length int64 // after which it is silent
}

// LevelError refuses a programme that would be too loud or would clip.
type LevelError struct {
	ExcessDB float64
	Limit    string // what it would exceed
}

func (e *LevelError) Error() string {
	return fmt.Sprintf("the signal would exceed %s by %.1f dB: lower its level by that much", e.Limit, e.ExcessDB)
}

// TotalDB is the summed RMS power that source would reach on all loudspeakers, relative to full scale.
func (m *Mixer) TotalDB(source Source) float64 {
	loudness, gains := source.Loudness(), m.gains()
	slices.Sort(gains)
	sounding := min(max(loudness.Sources, 1), len(gains))
	return dsp.PowerDB(dsp.Energy(gains[len(gains)-sounding:]) * loudness.RMS * loudness.RMS)
}

// Admit returns a *LevelError if source would pass the ceiling or clip an output.
func (m *Mixer) Admit(source Source) error {
	const roundingDB = 1e-6
	// The comparisons are negated so that a NaN is refused too.
	if excess := m.TotalDB(source) - m.CeilingDB; !(excess <= roundingDB) {
		return &LevelError{excess, fmt.Sprintf("the ceiling for all loudspeakers together (limits.level, %g dB)", m.CeilingDB)}
	}
	if excess := dsp.AmplitudeDB(source.Loudness().Peak * slices.Max(m.gains())); !(excess <= roundingDB) {
		return &LevelError{excess, "full scale"}
	}
	return nil
}

// Prepare makes source ready for the audio callback, if Admit allows it.
func (m *Mixer) Prepare(source Source, cue Cue) (*Programme, error) {
	if err := m.checkAlignment(); err != nil {
		return nil, err
	}
	if err := m.Admit(source); err != nil {
		return nil, err
	}
	p := &Programme{source: source, cue: cue, guard: newGuard(m.SampleRate, m.CeilingDB)}
	if cue.Length == 0 {
		p.cue.Length = math.MaxInt64 / 2
	}
	for i, gain := range m.gains() {
		v := voice{loudspeaker: i, channel: m.Routes[i].Channel, gain: float32(gain), audible: true}
		if m.Alignment.Delays != nil {
			v.delay = int64(m.Alignment.Delays[i])
		}
		p.voices = append(p.voices, v)
	}
	if m.Loopback != NoLoopback {
		p.voices = append(p.voices, voice{channel: m.Loopback, gain: 1})
	}
	return p, nil
}

func (m *Mixer) checkAlignment() error {
	gains, delays := m.Alignment.Gains, m.Alignment.Delays
	if gains != nil && len(gains) != len(m.Routes) || delays != nil && (len(delays) != len(m.Routes) || slices.Min(delays) < 0) {
		return fmt.Errorf("the alignment does not fit %d loudspeakers: calibrate the rig again", len(m.Routes))
	}
	return nil
}

func (m *Mixer) gains() []float64 {
	gains := make([]float64, len(m.Routes))
	for i, route := range m.Routes {
		gains[i] = route.Gain
		if i < len(m.Alignment.Gains) {
			gains[i] *= m.Alignment.Gains[i]
		}
	}
	return gains
}
