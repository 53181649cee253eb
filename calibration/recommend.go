package calibration

import (
	"cmp"
	"math"

	"hrtfrig/capture"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/bands"
	"hrtfrig/internal/estimate/forecast"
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
	e.Taps = cmp.Or(e.Taps, forecast.HeadTaps(p.Rate())) // every length is as loud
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

// NoiseToSignal sets the noise against a programme of all loudspeakers at once, with their trims, in
// octaves. It is nil for a calibration that has not kept its Noise.
func (c *Calibration) NoiseToSignal(source playback.Source) (octaves []identify.NoiseBand) {
	if c.Noise == nil {
		return nil
	}
	rms, ratios := source.Loudness().RMS, make([]float64, len(c.Frequencies))
	for b := range ratios {
		signal := 0.0
		for m := range c.Loudspeakers {
			signal += rms * rms * dsp.Power(c.Loudspeakers[m].Response[b]+c.Loudspeakers[m].Trim)
		}
		ratios[b] = dsp.Power(c.Noise[b]) / signal
	}
	for hz := 125.0; hz < min(20000, 0.4*c.Setup.SampleRate); hz *= 2 {
		ratio := bands.Mean(c.Frequencies, ratios, hz/math.Sqrt2, hz*math.Sqrt2)
		octaves = append(octaves, identify.NoiseBand{Frequency: hz, NoiseToSignal: dsp.PowerDB(ratio)})
	}
	return octaves
}

// forecast is the rig with its excitation at a level in dB.
func (c *Calibration) forecast(p *rig.Profile, level float64) forecast.Rig {
	played := *p
	played.Excitation.Level = rig.Decibels(level)
	return forecast.Calibrated(p, c.ReferencesFor, c.PeakSNR(level), c.NoiseToSignal(Excitation(&played)))
}

// recommend chooses the slot, the level and the turn.
func (c *Calibration) recommend(p *rig.Profile) {
	c.Recommendation = Recommendation{Leakage: []Leakage{}}
	if len(c.alive()) == 0 {
		return
	}
	advice := &c.Recommendation
	advice.Level, advice.LevelReason = c.highestLevel(p)
	// The turn must also do for a profile that keeps a lower level, or a longer slot.
	r := c.forecast(p, min(advice.Level, float64(p.Excitation.Level)))
	choice := r.Choose(0, 0)
	advice.Taps, advice.Leakage = choice.Taps, c.leakages(r, r.Slots()...)
	if p.Excitation.Taps > choice.Taps {
		choice = r.Choose(p.Excitation.Taps, 0)
	}
	advice.Revolution, advice.RevolutionReason = choice.Revolution, "the period"
	switch {
	case choice.Inaudible && choice.Revolution < r.Fastest+1:
		advice.RevolutionReason = "limits.speed"
	case forecast.Largest(r.Conditions(choice.Taps, choice.Revolution)) == forecast.Noise:
		advice.RevolutionReason = "the noise"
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
