package sounder

import (
	"context"
	"fmt"
	"math"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/rig"
)

// Calibrator has a calibrator of a level in dB SPL put on a microphone, and gives the amplitude and the
// frequency of its tone.
func (s *Sounder) Calibrator(ctx context.Context, ear int, level rig.Decibels) (amplitude, hz float64, err error) {
	heard, err := s.hearCalibrator(ctx, ear, level)
	if err != nil {
		return 0, 0, err
	}
	amplitude, hz, err = measureTone(heard, s.Rate)
	if err != nil {
		input := [2]int{s.p.Microphones.Left.Input, s.p.Microphones.Right.Input}[ear]
		return 0, 0, fmt.Errorf("the %s microphone, on input %d, %w", earNames[ear], input, err)
	}
	return amplitude, hz, nil
}

// hearCalibrator gives a second of its settled tone.
func (s *Sounder) hearCalibrator(ctx context.Context, ear int, level rig.Decibels) ([]float32, error) {
	if err := s.prompt(ctx, "Put the calibrator on the %s microphone and switch it on at %g dB SPL.", earNames[ear], level); err != nil {
		return nil, err
	}
	if set := s.options.SetCalibrator; set != nil {
		set(ear, true)
		defer set(ear, false)
	}
	in, err := s.exchange(ctx, nil, s.Samples(1.5))
	if err != nil {
		return nil, err
	}
	return in.Ears[ear][s.Samples(0.5):s.Samples(1.5)], nil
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
		if hz < 200 || hz > 1100 || tone <= 0.95*dsp.Energy(powers) || tone < 1e-6 {
			return 0, 0, fmt.Errorf("hears no clean tone between 200 Hz and 1.1 kHz; " +
				"check that the calibrator is on and on this microphone")
		}
		amplitudes[half] = 2 * math.Sqrt(tone/sweep.TaperPower) / float64(n)
	}
	if change := dsp.AmplitudeDB(amplitudes[1] / amplitudes[0]); math.Abs(change) > 0.3 {
		return 0, 0, fmt.Errorf("hears a tone that changes by %.1f dB; seat the calibrator firmly and let it settle", change)
	}
	return (amplitudes[0] + amplitudes[1]) / 2, hz, nil
}
