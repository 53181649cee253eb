package calibration

import (
	"context"
	"fmt"
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/file/correction"
	"hrtfrig/internal/finding"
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
func (c *Calibration) findSensitivities(ctx context.Context, s *sounder, corrections [2]correction.Curve) error {
	previous, tone := s.options.Previous, s.p.Calibration.Calibrator
	for ear, stated := range microphonesOf(s.p) {
		microphone := &c.Microphones[ear]
		microphone.Corrected = stated.Correction != ""
		switch {
		case tone != nil && (!c.Setup.Simulated || s.options.SetCalibrator != nil) && len(s.options.Only) == 0:
			heard, err := s.hearCalibrator(ctx, ear, *tone)
			if err != nil {
				return err
			}
			amplitude, hz, err := measureTone(heard, s.p.Rate())
			if err != nil {
				return fmt.Errorf("the %s microphone, on input %d, %w", earNames[ear], stated.Input, err)
			}
			microphone.FullScale, microphone.Source = float64(*tone)-dsp.AmplitudeDB(amplitude)+corrections[ear].At(hz), fromCalibrator
			if stated.FullScale != nil && math.Abs(microphone.FullScale-float64(*stated.FullScale)) > sensitivityTolerance {
				c.Findings = append(c.Findings, finding.SensitivityDiffers.At(verdict.Doubtful,
					"the calibrator puts the %s microphone's full scale at %.1f dB SPL and the profile at %g dB SPL; check the calibrator's seal and setting, or correct full_scale",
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

// hearCalibrator gives a second of its settled tone.
func (s *sounder) hearCalibrator(ctx context.Context, ear int, level rig.Decibels) ([]float32, error) {
	if err := s.prompt(ctx, "Put the calibrator on the %s microphone and switch it on at %g dB SPL.", earNames[ear], level); err != nil {
		return nil, err
	}
	if set := s.options.SetCalibrator; set != nil {
		set(ear, true)
		defer set(ear, false)
	}
	in, err := s.exchange(ctx, nil, s.samples(1.5))
	if err != nil {
		return nil, err
	}
	return in.Ears[ear][s.samples(0.5):s.samples(1.5)], nil
}

// measureTone finds a calibrator's tone. Its errors go on from the name of the microphone.
func measureTone(samples []float32, rate float64) (amplitude, hz float64, err error) {
	if peak, _ := dsp.Peak(samples); peak >= clipLevel {
		return 0, 0, fmt.Errorf("clips with the calibrator; use the calibrator's lower level, or lower the gain for good")
	}
	fft := dsp.NewFFT(len(samples) / 4 * 2)
	n := fft.Len()
	var amplitudes [2]float64
	for half := range amplitudes {
		bins := fft.Forward(nil, sweep.Taper(dsp.Converted[float64](samples[half*n:][:n]), n/2, n/2))
		powers := make([]float64, len(bins))
		for i := int(100 / rate * float64(n)); i < len(bins); i++ {
			powers[i] = math.Sqrt(dsp.BinPower(bins[i]))
		}
		_, at := dsp.Peak(powers)
		hz = float64(at) / float64(n) * rate
		tone := dsp.Energy(powers[max(0, at-4):min(len(powers), at+5)])
		if !within(hz, 200, 1100) || tone <= 0.95*dsp.Energy(powers) || tone < 1e-6 {
			return 0, 0, fmt.Errorf("hears no clean tone between 200 Hz and 1.1 kHz; check that the calibrator is on and on this microphone")
		}
		const windowPower = 0.375
		amplitudes[half] = 2 * math.Sqrt(tone/windowPower) / float64(n)
	}
	if change := dsp.AmplitudeDB(amplitudes[1] / amplitudes[0]); math.Abs(change) > 0.3 {
		return 0, 0, fmt.Errorf("hears a tone that changes by %.1f dB; seat the calibrator firmly and let it settle", change)
	}
	return (amplitudes[0] + amplitudes[1]) / 2, hz, nil
}
