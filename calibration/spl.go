package calibration

import (
	"math"
	"slices"
	"time"

	"hrtfrig/internal/dsp"
	"hrtfrig/playback"

	"hrtfrig/internal/sessiondir/record"
)

// A full daily dose of noise after NIOSH: 85 dB(A) for 8 hours, and half the time for every 3 dB more.
const (
	doseLevel = 85
	doseTime  = 8 * time.Hour
)

// Exposure is the sound that a person gets from a programme: LAeq in dB(A) in the free field at the
// centre of the head, Seconds, and Dose as a share of 85 dB(A) for 8 hours.
type Exposure = record.Exposure

// SPL is the unweighted level of a programme at the centre of the head, with the Alignment applied.
// Several loudspeakers at once count as white noise; a single one may be sweeping, and counts at
// its loudest frequency. known is false without a calibrator tone or a stated sensitivity.
func (c *Calibration) SPL(source playback.Source) (dB float64, known bool) {
	return c.soundLevel(source.Loudness(), func(float64) float64 { return 1 })
}

// Exposure is that of a programme which plays for a time, on the same terms as SPL.
func (c *Calibration) Exposure(source playback.Source, duration time.Duration) (e Exposure, known bool) {
	level, known := c.soundLevel(source.Loudness(), aWeighting)
	if !known {
		return Exposure{}, false
	}
	dose := duration.Seconds() / doseTime.Seconds() * dsp.Power(level-doseLevel)
	return Exposure{LAeq: level, Seconds: duration.Seconds(), Dose: dose}, true
}

// fullScale is the dB SPL of a full-scale sine through the mean of both microphones, which is what
// the loudspeakers' levels refer to.
func (c *Calibration) fullScale() (dB float64, known bool) {
	mean := (c.Microphones[0].Level + c.Microphones[1].Level) / 2
	for _, microphone := range c.Microphones {
		if microphone.FullScale != 0 {
			// Should the two disagree, the louder reading is the safer one.
			dB, known = max(dB, microphone.FullScale+microphone.Level-mean), true
		}
	}
	return dB, known
}

func (c *Calibration) soundLevel(loudness playback.Loudness, weight func(hz float64) float64) (float64, bool) {
	fullScale, known := c.fullScale()
	if !known {
		return 0, false
	}
	gains := make([]float64, len(c.Loudspeakers))
	for m := range gains {
		l := &c.Loudspeakers[m]
		white, loudest, width := 0.0, 0.0, 0.0
		for b, hz := range c.Frequencies {
			power := dsp.Power(l.Response[b]+l.Trim) * weight(hz)
			white, width, loudest = white+power*hz, width+hz, max(loudest, power)
		}
		gains[m] = white / width
		if loudness.Sources == 1 {
			gains[m] = loudest
		}
	}
	slices.Sort(gains)
	sum := 0.0
	for _, gain := range gains[len(gains)-min(max(loudness.Sources, 0), len(gains)):] {
		sum += gain
	}
	return fullScale + dsp.PowerDB(2*loudness.RMS*loudness.RMS*sum), true
}

// aWeighting is the power gain of the A curve of IEC 61672.
func aWeighting(hz float64) float64 {
	pole := func(corner float64) float64 { return hz*hz + corner*corner }
	gain := 12194 * 12194 * math.Pow(hz, 4) / (pole(20.6) * math.Sqrt(pole(107.7)*pole(737.9)) * pole(12194))
	return gain * gain * dsp.Power(2)
}
