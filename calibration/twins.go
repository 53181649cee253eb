package calibration

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/speaker"
)

const (
	// twinFloor is how closely one loudspeaker repeats itself through two channels of an amplifier.
	twinFloor = 2e-5
	// twinContrast is how much more the loudspeakers must commonly differ from their likest.
	twinContrast = 8
)

// findTwins marks loudspeakers whose responses agree to within the noise. From one place nothing
// tells which of the two outputs has gone astray, so both are marked.
func (c *Calibration) findTwins() {
	alive := c.alive()
	likest := make([]float64, len(alive))
	twins := make([]int, len(alive))
	prints := make([]voiceprint, len(alive))
	for i, m := range alive {
		c.Loudspeakers[m].Twin, likest[i] = 0, math.Inf(1)
		prints[i] = c.voiceprint(m)
	}
	for i, a := range prints {
		for j, b := range prints {
			if distance := a.distance(b); i != j && distance < likest[i] {
				likest[i], twins[i] = distance, alive[j]
			}
		}
	}
	// Where all loudspeakers are alike, as ideal ones are, likeness means nothing.
	if len(alive) < 3 || floats.Max(likest) < twinContrast || len(alive) > 4 && dsp.Median(likest) < twinContrast {
		return
	}
	for i, m := range alive {
		if likest[i] < 1 {
			c.Loudspeakers[m].Twin = twins[i] + 1
		}
	}
}

// voiceprint is the treble of a loudspeaker's direct sound, without the profile's gain.
type voiceprint struct {
	samples []float64
	// start is the time of the first sample, and noise the energy of theirs.
	start  int
	noise  float64
	energy float64
}

func (c *Calibration) voiceprint(m int) voiceprint {
	l := &c.Loudspeakers[m]
	rate, scale := c.Setup.SampleRate, dsp.Amplitude(-c.Setup.Loudspeakers[m].Gain)
	first := max(0, int(l.Reference.Arrival-0.0003*rate))
	samples := dsp.Resized(speaker.HighPassed(dsp.Converted[float64](l.Reference.Ears[0]), rate)[first:], int(0.0015*rate))
	floats.Scale(scale, samples)
	peak, _ := dsp.Peak(l.Reference.Ears[0])
	return voiceprint{
		samples: samples,
		start:   int(math.Round(l.Delay-l.Reference.Arrival)) + first,
		noise:   float64(len(samples)) * peak * peak * scale * scale / dsp.Power(l.SNR),
		energy:  dsp.Energy(samples),
	}
}

// distance is the energy of the difference, over the most that one loudspeaker would give.
func (a voiceprint) distance(b voiceprint) float64 {
	if a.start > b.start {
		a, b = b, a
	}
	lag := b.start - a.start
	if lag > 2 {
		return 1 / twinFloor
	}
	difference := floats.Distance(a.samples[lag:], b.samples[:len(b.samples)-lag], 2)
	return difference * difference / (1.5*(a.noise+b.noise) + twinFloor*a.energy)
}
