package snapshot

import (
	"math"
	"math/cmplx"
	"slices"

	"hrtfrig/internal/dsp"
)

// weakestBin is the power, relative to the mean, below which a bin of the excitation is no longer divided out in full.
const weakestBin = 1e-5

// Sweep is a periodic excitation that plays each frequency at one moment of its period.
type Sweep struct {
	bins []complex128
	// delays are the samples from the period's start at which the frequency between one bin and the next plays.
	// They are not wrapped, so that they span about one period.
	delays []float64
	period int
	floor  float64
}

// SweepOf is nil unless one period of an excitation is a sweep, rising or falling. Any other sequence plays each frequency
// throughout its period, so that no moment, and no azimuth, belongs to it.
func SweepOf(x []float64) *Sweep {
	const fewestSamples = 64
	if len(x) < fewestSamples || len(x) > longestPeriod {
		return nil
	}
	s := &Sweep{bins: dsp.NewFFT(len(x)).Forward(nil, x), period: len(x), floor: weakestBin * dsp.Energy(x)}
	period := float64(s.period)
	var strong, steps []float64
	var delay float64
	for k, bin := range s.bins[1:] {
		if min(dsp.BinPower(bin), dsp.BinPower(s.bins[k])) > s.floor {
			step := math.Remainder(-cmplx.Phase(bin/s.bins[k])*period/(2*math.Pi)-delay, period)
			delay += step
			strong, steps = append(strong, delay), append(steps, math.Abs(step))
		}
		s.delays = append(s.delays, delay)
	}
	// From bin to bin a linear sweep moves on by 2 samples, and a random sequence by a quarter of the period.
	if len(strong) < len(s.delays)/2 || dsp.Quantile(steps, 0.9) > period/16 || slices.Max(strong)-slices.Min(strong) > 1.25*period {
		return nil
	}
	return s
}

// longestPeriod, 11 s at 48 kHz, is too long for any turn. It spares noise its long transform.
const longestPeriod = 1 << 19

// Delay is the samples from a period's start at which it plays a frequency, given as a share of the sample rate.
func (s *Sweep) Delay(frequency float64) float64 {
	return s.delays[max(0, min(len(s.delays)-1, int(frequency*float64(s.period))))]
}

func (s *Sweep) conjugateInverse(k int) complex128 {
	return s.bins[k] / complex(max(dsp.BinPower(s.bins[k]), s.floor), 0)
}

// inverse is a filter of two periods that turns one sweep into a pulse, and takes each frequency from that sweep alone.
// Tap i weighs the recording first+i samples after the sweep's start. At the period's own frequencies it is the exact
// inverse, so it parts the loudspeakers as perfectly as a circular deconvolution does. Halfway between them it keeps the delay.
func (s *Sweep) inverse() (taps []float64, first int) {
	first = int(s.Delay(0.25)) - s.period
	bins := make([]complex128, s.period+1)
	for k := range s.bins {
		bins[2*k] = s.conjugateInverse(k)
		if k < len(s.delays) {
			size := math.Sqrt(cmplx.Abs(s.conjugateInverse(k)) * cmplx.Abs(s.conjugateInverse(k+1)))
			bins[2*k+1] = cmplx.Rect(size, cmplx.Phase(s.bins[k])-math.Pi*s.delays[k]/float64(s.period))
		}
	}
	circular := dsp.NewFFT(2*s.period).Inverse(nil, bins)
	at := (first%len(circular) + len(circular)) % len(circular)
	return slices.Concat(circular[at:], circular[:at]), first
}
