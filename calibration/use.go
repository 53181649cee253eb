package calibration

import (
	"fmt"
	"math"
	"strings"
	"time"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding"
	"hrtfrig/playback"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// temperatureTolerance in kelvin changes the flight over 1.5 m by about 2 samples at 48 kHz.
const temperatureTolerance = 5

// Check says whether a session with this profile may use the calibration now.
func (c *Calibration) Check(p *rig.Profile, now time.Time) verdict.Findings {
	if differences := c.Differences(p); len(differences) > 0 {
		return verdict.Findings{finding.CalibrationDifferentSetup.At(verdict.Failed,
			"the calibration of %s is from a different set-up: %s; run 'hrtfrig calibrate'",
			day(c.Date), listed(differences, "; "))}
	}
	var findings verdict.Findings
	if failures := c.failures(); len(failures) > 0 {
		return append(findings, finding.CalibrationFailed.At(verdict.Failed,
			"the calibration of %s failed, so cure this and run 'hrtfrig calibrate' again: %s", day(c.Date), listed(failures, ". ")))
	}
	oldest := c.Date
	for m := range c.Loudspeakers {
		if date := c.Loudspeakers[m].Date; date.Before(oldest) {
			oldest = date
		}
	}
	if age := now.Sub(oldest); age > p.Calibration.MaxAge {
		level := verdict.Doubtful
		if c.Setup.Simulated {
			level = verdict.Good // simulated loudspeakers do not age
		}
		findings = append(findings, finding.CalibrationOld.At(level,
			"the calibration is %s old, more than the %s of calibration.max_age; run 'hrtfrig calibrate'",
			span(age), span(p.Calibration.MaxAge)))
	}
	if math.Abs(float64(p.Temperature)-c.Temperature) > temperatureTolerance {
		findings = append(findings, finding.CalibrationTemperature.At(verdict.Doubtful,
			"the rig was calibrated at %.0f °C and is now at %.0f °C; run 'hrtfrig calibrate'", c.Temperature, p.Temperature))
	}
	return append(findings, c.checkSlot(p)...)
}

// failures gives the message of each finding that failed.
func (c *Calibration) failures() []string {
	var messages []string
	for _, f := range c.Findings {
		if f.Level == verdict.Failed {
			messages = append(messages, f.Message)
		}
	}
	return messages
}

// Alignment gives the trims and delays that make all loudspeakers equal at the centre of the head.
func (c *Calibration) Alignment() playback.Alignment {
	var alignment playback.Alignment
	for m := range c.Loudspeakers {
		alignment.Gains = append(alignment.Gains, dsp.Amplitude(c.Loudspeakers[m].Trim))
		alignment.Delays = append(alignment.Delays, c.Loudspeakers[m].Wait)
	}
	return alignment
}

// References is ReferencesFor the slot length that the profile had when it was calibrated.
func (c *Calibration) References() []hrir.Pair { return c.ReferencesFor(c.Taps) }

// ReferencesFor gives each loudspeaker's response to a unit impulse with the Alignment applied. All
// have one length, and arrive within half a sample of tap playback.Lead. A dead one's is silent.
func (c *Calibration) ReferencesFor(taps int) []hrir.Pair {
	lead := playback.Lead(c.Setup.SampleRate, taps)
	skip := func(l *Loudspeaker) int { return int(math.Round(l.Reference.Arrival)) - lead }
	length := taps
	for _, m := range c.alive() {
		l := &c.Loudspeakers[m]
		length = max(length, len(l.Reference.Ears[0])-skip(l))
	}
	references := make([]hrir.Pair, len(c.Loudspeakers))
	for m := range references {
		references[m] = hrir.Pair{make([]float64, length), make([]float64, length)}
	}
	for _, m := range c.alive() {
		l := &c.Loudspeakers[m]
		gain, first := dsp.Amplitude(l.Trim), skip(l)
		for ear, stored := range l.Reference.Ears {
			for k := max(0, first); k < len(stored); k++ {
				references[m][ear][k-first] = gain * float64(stored[k])
			}
		}
	}
	return references
}

func day(t time.Time) string { return t.UTC().Format("2 January 2006") }

func span(d time.Duration) string {
	if days := d.Hours() / 24; days >= 2 {
		return fmt.Sprintf("%.0f days", days)
	}
	return d.Round(time.Second).String()
}

// listed joins the first few items.
func listed(items []string, separator string) string {
	const most = 4
	if len(items) > most {
		return fmt.Sprintf("%s (and %d more)", strings.Join(items[:most], separator), len(items)-most)
	}
	return strings.Join(items, separator)
}
