package calibration

import (
	"context"
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/file/correction"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/measure/sounder"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// The values of Microphone.Source.
const (
	fromCalibrator        = "calibrator"
	fromEarlierCalibrator = "earlier calibrator"
	fromProfile           = "profile"
)

// sensitivityTolerance in dB is how far a calibrator may contradict a stated sensitivity.
const sensitivityTolerance = 3

func microphonesOf(p *rig.Profile) [2]rig.Microphone {
	return [2]rig.Microphone{p.Microphones.Left, p.Microphones.Right}
}

// findSensitivities takes each microphone's absolute level from the best source that there is.
func (c *Calibration) findSensitivities(
	ctx context.Context, s *sounder.Sounder, p *rig.Profile, o Options, corrections [2]correction.Curve,
) error {
	previous, tone := o.Previous, p.Calibration.Calibrator
	for ear, stated := range microphonesOf(p) {
		microphone := &c.Microphones[ear]
		microphone.Corrected = stated.Correction != ""
		switch {
		case tone != nil && (!c.Setup.Simulated || o.SetCalibrator != nil) && len(o.Only) == 0:
			amplitude, hz, err := s.Calibrator(ctx, ear, *tone)
			if err != nil {
				return err
			}
			microphone.FullScale, microphone.Source = float64(*tone)-dsp.AmplitudeDB(amplitude)+corrections[ear].At(hz), fromCalibrator
			if stated.FullScale != nil && math.Abs(microphone.FullScale-float64(*stated.FullScale)) > sensitivityTolerance {
				c.Findings = append(c.Findings, finding.SensitivityDiffers.At(verdict.Doubtful,
					"the calibrator puts the %s microphone's full scale at %.1f dB SPL and the profile at %g dB SPL; "+
						"check the calibrator's seal and setting, or correct full_scale",
					earNames[ear], microphone.FullScale, *stated.FullScale))
			}
		case previous != nil && previous.Setup.sameInputs(c.Setup) &&
			slices.Contains([]string{fromCalibrator, fromEarlierCalibrator}, previous.Microphones[ear].Source):
			microphone.FullScale, microphone.Source = previous.Microphones[ear].FullScale, fromEarlierCalibrator
		case stated.FullScale != nil:
			microphone.FullScale, microphone.Source = float64(*stated.FullScale), fromProfile
		}
	}
	return nil
}
