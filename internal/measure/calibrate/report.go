package calibrate

import (
	"hrtfrig/calibration"
	"hrtfrig/internal/present/report"
	"hrtfrig/rig"
)

// Report writes the HTML report of a rig's latest calibration, by the profile's present tolerances.
func Report(p *rig.Profile, simulated bool, file string) (*calibration.Calibration, error) {
	history := calibration.Store(p, simulated)
	latest, err := history.Latest()
	if err != nil {
		return nil, err
	}
	page := report.Calibration{Calibration: latest, Tolerances: p.Calibration.Tolerances}
	if files, _ := history.Files(); len(files) > 1 {
		// An earlier one that cannot be read only leaves the comparison out.
		page.Earlier, _ = calibration.Load(files[1])
	}
	return latest, page.Write(file)
}
