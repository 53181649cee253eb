// Package saturation hears a preamplifier that bends its peaks without flattening them. That mixes the loudspeakers'
// sounds, so the cube of the recording turns up in the parts of the slots where no response is. It does no I/O.
package saturation

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/budget"
)

const (
	// Only this band counts, in Hz: below it lie the room's rumble and the loudspeakers' ringing.
	lowest, highest = 1500, 12000
	// leastLikeness is the correlation with the cube from which the quiet taps count as its work. A room's tail and the
	// loudspeakers' own distortion give up to a third of it.
	leastLikeness = 0.2
	// LeastLoudspeakers must play, since the distortion of one or two looks like the microphone's.
	LeastLoudspeakers = 3
)

// Listener gathers periods from all round a turn.
type Listener struct {
	fft     *dsp.FFT
	inverse []complex128
	taps    int
	ears    [2]sums
}

// sums hold, for each tap of a slot, the products of the response to the recording and that to its cube.
type sums struct {
	heard, cubed, both []float64
	powers             []float64 // of each period
}

// NewListener takes one period of the excitation, and the length of a slot.
func NewListener(excitation []float64, taps int, rate float64) *Listener {
	l := &Listener{fft: dsp.NewFFT(len(excitation)), taps: taps}
	l.inverse = l.fft.Forward(nil, excitation)
	for k, gain := range (gauge.Passband{Low: lowest, High: min(highest, 0.4*rate)}).Gains(len(excitation), rate) {
		l.inverse[k] = gauge.Scaled(cmplx.Conj(l.inverse[k]), gain/(cmplx.Abs(l.inverse[k])+gauge.Tiny))
	}
	for ear := range l.ears {
		l.ears[ear] = sums{heard: make([]float64, taps), cubed: make([]float64, taps), both: make([]float64, taps)}
	}
	return l
}

// Add takes a period of both ears. All must begin a whole number of periods apart.
func (l *Listener) Add(period [2][]float32) {
	for ear, samples := range period {
		s, y := &l.ears[ear], dsp.Converted[float64](samples)
		power, cube := dsp.Energy(y)/float64(len(y)), make([]float64, len(y))
		for k, v := range y {
			cube[k] = v * (v*v - 3*power) // so that nothing faint in y, such as noise, is found in it again
		}
		heard, cubed := l.deconvolved(y), l.deconvolved(cube)
		for k, h := range heard {
			s.heard[k%l.taps] += h * h
			s.cubed[k%l.taps] += cubed[k] * cubed[k]
			s.both[k%l.taps] += h * cubed[k]
		}
		s.powers = append(s.powers, power)
	}
}

func (l *Listener) deconvolved(x []float64) []float64 {
	bins := l.fft.Forward(nil, x)
	for k := range bins {
		bins[k] *= l.inverse[k]
	}
	return l.fft.Inverse(nil, bins)
}

// loss is the dB that an ear's responses lose when it is loudest and when it is softest; 0 if it does not saturate.
func (s *sums) loss() (most, least float64) {
	var heard, cubed, both float64
	quiet := dsp.Quantile(s.heard, 0.4)
	for k, power := range s.heard {
		if power <= quiet {
			heard, cubed, both = heard+power, cubed+s.cubed[k], both+s.both[k]
		}
	}
	if !(-both > leastLikeness*math.Sqrt(heard*cubed)) {
		return 0, 0
	}
	// The sound was y + a·y³, whose part in step with y is 1 + 3a·power times as large.
	a := -both / cubed
	return dsp.AmplitudeDB(1 + 3*a*slices.Max(s.powers)), dsp.AmplitudeDB(1 + 3*a*slices.Min(s.powers))
}

// Find gives the error that saturation leaves, if there is any.
func (l *Listener) Find() (_ budget.Share, found bool) {
	var saturated [2]bool
	var swing, sum float64
	for ear := range l.ears {
		most, least := l.ears[ear].loss()
		saturated[ear], swing, sum = most > 0, max(swing, most-least), max(sum, most+least)
	}
	return budget.Share{
		Source: budget.Gain, Scores: budget.Scores{ILD: swing, ERB: sum}, Code: finding.GainControlled,
		Cure: fmt.Sprintf("The peaks of %s are bent, which takes up to %.1f dB from the ear that faces the sound. "+
			"Lower the preamplifier's gain or the level, and switch off any soft clipping.", gauge.Channels(saturated), swing),
	}, sum > 0
}
