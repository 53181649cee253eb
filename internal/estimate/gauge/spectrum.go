package gauge

import (
	"math"
	"math/cmplx"

	"hrtfrig/internal/dsp"
)

// Spectra holds the bins of both ears.
type Spectra [2][]complex128

// Passband is flat from low to high, in Hz, and falls to nothing at half of low and at 1.25 times
// high. At a low sample rate it shrinks to fit.
type Passband struct{ Low, High float64 }

func (b Passband) gain(frequency, rate float64) float64 {
	high := min(b.High, 0.35*rate)
	low := min(b.Low, high/3)
	return SmoothStep(2*frequency/low-1) * SmoothStep(5-4*frequency/high)
}

// Gains are those of the bins of a transform of length n.
func (b Passband) Gains(n int, rate float64) []float64 {
	gains := make([]float64, n/2+1)
	for f := range gains {
		gains[f] = b.gain(float64(f)*rate/float64(n), rate)
	}
	return gains
}

// SmoothStep rises as a raised cosine from 0 at 0 to 1 at 1.
func SmoothStep(x float64) float64 {
	switch {
	case x <= 0:
		return 0
	case x >= 1:
		return 1
	}
	return 0.5 - 0.5*math.Cos(math.Pi*x)
}

// Inverted is 1/x, except that bins far weaker than the mean fade to 0.
func Inverted(x []complex128) []complex128 {
	var mean float64
	for _, v := range x {
		mean += dsp.BinPower(v) / float64(len(x))
	}
	inverse := make([]complex128, len(x))
	for f, v := range x {
		inverse[f] = Scaled(cmplx.Conj(v), 1/(dsp.BinPower(v)+1e-4*mean+Tiny))
	}
	return inverse
}

// Delay delays the sequence of length n with these bins, circularly and in place.
func Delay(bins []complex128, n int, samples float64) {
	turn, step := complex(1, 0), cmplx.Rect(1, -2*math.Pi*samples/float64(n))
	for f := range bins {
		bins[f] *= turn
		turn *= step
	}
}

// LagFinder finds how much later one sequence is than another, both taken as circular.
type LagFinder struct {
	Fft         *dsp.FFT
	gains       []float64
	cross       []complex128
	correlation []float64
}

// TimingBand is above a room's rumble, and below where a small turn of the head changes much.
var TimingBand = Passband{Low: 800, High: 5000}

// NewLagFinder is for sequences of n samples.
func NewLagFinder(n int, rate float64) *LagFinder {
	return &LagFinder{dsp.NewFFT(n), TimingBand.Gains(n, rate), make([]complex128, n/2+1), make([]float64, n)}
}

// Lag is by how much later lags earlier, within reach of a guess, and their correlation
// coefficient at that lag.
func (l *LagFinder) Lag(earlier, later []complex128, guess float64, reach int) (lag, likeness float64) {
	var first, second float64
	for f, gain := range l.gains {
		l.cross[f] = Scaled(later[f]*cmplx.Conj(earlier[f]), gain)
		first += gain * dsp.BinPower(earlier[f])
		second += gain * dsp.BinPower(later[f])
	}
	n := l.Fft.Len()
	l.Fft.Inverse(l.correlation, l.cross)
	centre := int(math.Round(guess))
	best := centre
	for k := centre - reach; k <= centre+reach; k++ {
		if l.correlation[Modulo(k, n)] > l.correlation[Modulo(best, n)] {
			best = k
		}
	}
	lag, peak := RefinedLag(l.cross, n, float64(best))
	return lag, peak / math.Sqrt(first*second+Tiny)
}

// RefinedLag climbs from a lag to the nearest peak of the correlation with this cross spectrum,
// by Newton's method, and returns the peak's place and Σ Re(cross) there.
func RefinedLag(cross []complex128, n int, lag float64) (refined, peak float64) {
	for range 3 {
		var slope, curvature float64
		peak = 0
		turn, step := complex(1, 0), cmplx.Rect(1, 2*math.Pi*lag/float64(n))
		for f, v := range cross {
			omega := 2 * math.Pi * float64(f) / float64(n)
			v *= turn
			turn *= step
			peak += real(v)
			slope -= omega * imag(v)
			curvature += omega * omega * real(v)
		}
		if curvature <= 0 {
			break
		}
		lag += max(-1, min(1, slope/curvature))
	}
	return lag, peak
}
