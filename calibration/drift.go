package calibration

import (
	"math"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/bands"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/estimate/offset"
	"hrtfrig/internal/finding"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// compare measures the drift of every loudspeaker that passed last time and is heard now.
func (c *Calibration) compare(p *rig.Profile, previous *Calibration) verdict.Findings {
	for m := range c.Loudspeakers {
		c.Loudspeakers[m].Drift = nil
	}
	if differences := previous.Setup.differences(c.Setup); len(differences) > 0 {
		return verdict.Findings{finding.SetupChanged.At(verdict.Good,
			"there is no comparison with the calibration of %s: %s", day(previous.Date), listed(differences, "; "))}
	}
	var both []int
	var levels, paths []float64
	for _, m := range c.alive() {
		if now, then := &c.Loudspeakers[m], &previous.Loudspeakers[m]; then.Verdict != verdict.Failed && !then.Clipped && !now.Clipped {
			both, levels, paths = append(both, m), append(levels, now.Level-then.Level), append(paths, now.Distance-then.Distance)
		}
	}
	if len(both) == 0 || finding.MicrophoneSilent.In(previous.Findings) || finding.MicrophoneSilent.In(c.Findings) {
		return nil
	}
	c.Previous = previous.Date
	tolerances := p.Calibration.Tolerances
	levelLimit, pathLimit := float64(tolerances.LevelDrift), float64(tolerances.PathDrift)
	findings := c.compareMicrophones(previous, levelLimit)
	// The microphones never stand in quite the same place twice.
	directions := c.directions(both)
	moved, common := offset.Fit(directions, paths, pathLimit), dsp.Median(levels)
	for i, m := range both {
		drift := &Drift{
			Level:    levels[i] - common,
			Distance: paths[i] - moved.At(directions[i]),
			Response: c.shapeChange(&c.Loudspeakers[m], &previous.Loudspeakers[m]),
		}
		c.Loudspeakers[m].Drift = drift
		if math.Abs(drift.Level) > levelLimit || drift.Response > levelLimit || math.Abs(drift.Distance) > pathLimit {
			findings = append(findings, c.about(m, verdict.Doubtful, finding.Drift,
				"has changed since %s: level %+.1f dB, response %.1f dB RMS, distance %+.1f cm; "+
					"find out why, as sessions since then may be affected",
				day(previous.Date), drift.Level, drift.Response, 100*drift.Distance))
		}
	}
	return findings
}

// compareMicrophones reports changes of gain, and carries a calibrator's reading over if there are none.
func (c *Calibration) compareMicrophones(previous *Calibration, limit float64) verdict.Findings {
	var findings verdict.Findings
	for ear := range c.Microphones {
		now, then := &c.Microphones[ear], previous.Microphones[ear]
		change := now.Level - then.Level
		if math.Abs(change) <= limit {
			continue
		}
		cure := "a gain has been changed, or the microphone has aged"
		if now.Source == fromEarlierCalibrator {
			// Either the amplifiers or the microphone changed. Assume whichever means louder sound.
			now.FullScale -= min(0, change)
			cure += "; use the calibrator again, as dB SPL now rest on the louder of the two readings"
		}
		findings = append(findings, finding.GainDrift.At(verdict.Doubtful,
			"the %s microphone hears all loudspeakers %+.1f dB from %s: %s", earNames[ear], change, day(previous.Date), cure))
	}
	return findings
}

// shapeChange is the RMS change of a response about its level, where both are usable. A room's tail
// sounds different wherever the microphones stand, so the direct sound has to agree.
func (c *Calibration) shapeChange(now, then *Loudspeaker) float64 {
	low, high := max(300, min(now.BandLow, then.BandLow)), min(16001, max(now.BandHigh, then.BandHigh))
	change := func(a, b []float64) float64 {
		sum, n := 0.0, 0.0
		for i, hz := range c.Frequencies {
			if within(hz, low, high) {
				step := a[i] - now.Level - b[i] + then.Level
				sum, n = sum+step*step, n+1
			}
		}
		return math.Sqrt(sum / max(1, n))
	}
	return min(change(now.Response, then.Response), change(c.directResponse(now), c.directResponse(then)))
}

// directResponse is like Response, for the sound that precedes a floor's echo.
func (c *Calibration) directResponse(l *Loudspeaker) []float64 {
	const length, fade, resolution = 2.5e-3, 1e-3, 20e-3 // s
	rate, levels := c.Setup.SampleRate, make([]float64, len(c.Frequencies))
	meter := bands.NewMeter(rate, int(resolution*rate))
	for _, reference := range l.Reference.Ears {
		direct := dsp.Resized(dsp.Converted[float64](reference), int(l.Reference.Arrival+length*rate))
		for b, power := range meter.Powers(sweep.Taper(direct, 0, int(fade*rate))) {
			levels[b] += dsp.PowerDB(power) / 2
		}
	}
	return levels
}
