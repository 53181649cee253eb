package rig

// Calibration says how the rig is calibrated and what it must meet.
type Calibration struct {
	Folder Path `key:"folder" doc:"Where calibrations are kept; NAME.calibrations beside the profile NAME.yaml if left out."`
}

func (p *Profile) checkCalibration() []problem { return nil }
