package report

import (
	"fmt"
	"path/filepath"

	"hrtfrig/calibration"
	"hrtfrig/internal/estimate/finish"
	"hrtfrig/internal/measure/calibrate"
	"hrtfrig/internal/measure/method/sweeps"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// Calibration is what a report says of one, by a profile's present settings.
type Calibration struct {
	*calibration.Calibration
	// Earlier may be nil.
	Earlier *calibration.Calibration
	Profile *rig.Profile
}

var calibrationMeanings = [...]string{
	verdict.Good:     "The rig is fit to measure.",
	verdict.Doubtful: "The rig may measure, but read the reasons.",
	verdict.Failed:   "Cure the faults, and calibrate again.",
}

// WriteBeside puts the report of a calibration that has just been made into its folder.
func WriteBeside(result *calibrate.Result, p *rig.Profile) error {
	page := Calibration{Calibration: result.Calibration, Earlier: result.Earlier, Profile: p}
	if err := page.Write(filepath.Join(result.Folder, sessiondir.ReportFile)); err != nil {
		return fmt.Errorf("the calibration is stored in %s, but not its report: %w", result.Folder, err)
	}
	return nil
}

// Latest is the report of a rig's latest calibration.
func Latest(p *rig.Profile, simulated bool) (Calibration, error) {
	history := calibration.Store(p, simulated)
	latest, err := history.Latest()
	if err != nil {
		return Calibration{}, err
	}
	page := Calibration{Calibration: latest, Profile: p}
	if files, _ := history.Files(); len(files) > 1 {
		// An earlier one that cannot be read only leaves the comparison out.
		page.Earlier, _ = calibration.Load(files[1])
	}
	return page, nil
}

// Write replaces the file in one step.
func (c Calibration) Write(path string) error {
	if c.Earlier != nil && (len(c.Earlier.Loudspeakers) != len(c.Loudspeakers) || len(c.Earlier.Frequencies) != len(c.Frequencies)) {
		c.Earlier = nil
	}
	level := c.Findings.Worst()
	p := &page{
		Title: "Calibration of " + c.Rig, Subtitle: fmt.Sprintf("%s, %.0f °C", c.Date.Format(dateLayout), c.Temperature),
		Simulated: c.Setup.Simulated, Verdict: level, Meaning: calibrationMeanings[level], Findings: c.Findings.WorstFirst(),
	}
	if anyHeard := c.Recommendation.Taps > 0; anyHeard {
		options := finish.DivisionOptions(c.Profile.Output, c.Setup.SampleRate, c.Taps)
		room := newRoom(c.References(), options).section(c.Profile.Method != sweeps.Name)
		p.Sections = append(p.Sections, c.advice(), room, c.loudspeakers())
	}
	p.Sections = append(p.Sections, c.provenance())
	return p.write(path)
}

func (c Calibration) advice() section {
	r, part := c.Recommendation, section{Title: "Recommendation"}
	part.fact("Level", "%g dB, set by %s", r.Level, r.LevelReason)
	part.fact("Taps", "%d", r.Taps)
	part.fact("Turn", "%g s or more, set by %s", r.Revolution, r.RevolutionReason)
	part.fact("To follow it", "copy the level to excitation.level, and set excitation.taps and table.revolution to auto")
	return part
}

func (c Calibration) provenance() section {
	part, s := section{Title: "Provenance"}, c.Stimulus
	part.fact("Sweeps", "%.3g s from %g Hz at %.1f dB, %.0f s in all", s.Seconds, s.Start, s.Level, s.Total)
	part.fact("Audio device", "%s", c.Setup.Device)
	part.fact("Fingerprint", "%s", c.Fingerprint)
	for ear, microphone := range c.Microphones {
		if microphone.FullScale != 0 {
			part.fact("Full scale, "+earNames[ear], "%.1f dB SPL, by the %s", microphone.FullScale, microphone.Source)
		}
	}
	if c.Earlier != nil {
		part.fact("Last time", "%s", c.Earlier.Date.Format(dateLayout))
	}
	return part
}
