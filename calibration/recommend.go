package calibration

import (
	"math"

	"hrtfrig/capture"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/playback"
	"hrtfrig/rig"
)

const (
	// tolerableTHD in dB is 1 %. A turn's error from distortion is about as large as the THD.
	tolerableTHD = -40
	// inputHeadroom in dB lies between the RMS at the centre of the head and full scale: an ear adds
	// up to 12 dB, and the peaks of many loudspeakers as much again.
	inputHeadroom = 24
)

// Excitation is what a turn of the profile plays, for its level.
func Excitation(p *rig.Profile) playback.Source {
	e := p.Excitation
	period, err := playback.NewExcitation(e.Signal, len(p.Loudspeakers), e.Taps, p.Rate(), e.Seed)
	if err != nil {
		period = []float64{1} // no signal is louder
	}
	return playback.NewShifted(period, len(p.Loudspeakers), e.Taps, dsp.Amplitude(float64(e.Level)))
}

// PeakSNR is the loudspeakers' median peak SNR with their trims, as one sweep of 65536 samples at
// a level in dB would measure it.
func (c *Calibration) PeakSNR(level float64) float64 {
	var measured []float64
	for _, m := range c.alive() {
		measured = append(measured, c.Loudspeakers[m].SNR+c.Loudspeakers[m].Trim)
	}
	return dsp.Median(measured) + level - c.Stimulus.Level + dsp.PowerDB(65536/(c.Stimulus.Seconds*c.Setup.SampleRate))
}

// recommend chooses the slot, the level and the turn.
func (c *Calibration) recommend(p *rig.Profile) {
	c.Recommendation = Recommendation{Leakage: []Leakage{}}
	if len(c.alive()) == 0 {
		return
	}
	c.findSlot(p)
	r := &c.Recommendation
	r.Level, r.LevelReason = c.highestLevel(p)
	conditions := identify.Conditions{
		SampleRate: p.Rate(), Loudspeakers: len(c.Loudspeakers), Taps: max(r.Taps, p.Excitation.Taps),
		// The turn must also do for a profile that keeps a lower level.
		PeakSNR: c.PeakSNR(min(r.Level, float64(p.Excitation.Level))),
	}
	seconds := identify.ShortestTurn(conditions)
	conditions.PeakSNR = math.MaxInt16
	switch fastest := 360 / float64(p.Limits.Speed); {
	case math.IsInf(seconds, 1):
		r.Revolution, r.RevolutionReason = 900, "the noise, which leaves audible errors in any turn"
	case seconds <= fastest:
		r.Revolution, r.RevolutionReason = math.Ceil(fastest), "limits.speed"
	case seconds > 1.2*identify.ShortestTurn(conditions):
		r.Revolution, r.RevolutionReason = math.Ceil(seconds), "the noise"
	default:
		r.Revolution, r.RevolutionReason = math.Ceil(seconds), "the period"
	}
}

// highestLevel is in whole dB, with what sets it.
func (c *Calibration) highestLevel(p *rig.Profile) (level float64, reason string) {
	source, mixer, now := Excitation(p), capture.NewMixer(p), float64(p.Excitation.Level)
	mixer.Alignment = c.Alignment()
	level = math.Inf(1)
	bound := func(highest float64, why string) {
		if highest < level {
			level, reason = highest, why
		}
	}
	bound(now+float64(p.Limits.Level)-mixer.TotalDB(source), "limits.level")
	if spl, known := c.SPL(source); known {
		bound(now+float64(p.Limits.SPL)-spl, "limits.spl")
	} else {
		bound(max(now, c.Stimulus.Level), "the level that was tried, as dB SPL is not known")
	}
	heard := 0.0
	for _, m := range c.alive() {
		l := &c.Loudspeakers[m]
		heard += dsp.Power(l.Level + l.Trim)
		bound(-l.Trim-float64(p.Loudspeakers[m].Gain), "the outputs' full scale")
		if l.THD != nil {
			// The second harmonic grows by a dB for each dB.
			bound(c.Stimulus.Level-l.Trim+tolerableTHD-*l.THD, "distortion")
		}
	}
	bound(now-inputHeadroom-dsp.PowerDB(heard)-dsp.AmplitudeDB(source.Loudness().RMS), "the microphones' headroom")
	return max(-100, math.Floor(level+1e-6)), reason
}
