package inspect

import (
	"math"
	"math/cmplx"

	"hrtfrig/internal/dsp"
)

// spectra holds the bins of both ears.
type spectra [2][]complex128

// passband is flat from low to high, in Hz, and falls to nothing at half of low and at 1.25 times
// high. At a low sample rate it shrinks to fit.
type passband struct{ low, high float64 }

func (b passband) gain(frequency, rate float64) float64 {
	high := min(b.high, 0.35*rate)
	low := min(b.low, high/3)
	return smoothStep(2*frequency/low-1) * smoothStep(5-4*frequency/high)
}

// gains are those of the bins of a transform of length n.
func (b passband) gains(n int, rate float64) []float64 {
	gains := make([]float64, n/2+1)
	for f := range gains {
		gains[f] = b.gain(float64(f)*rate/float64(n), rate)
	}
	return gains
}

// smoothStep rises as a raised cosine from 0 at 0 to 1 at 1.
func smoothStep(x float64) float64 {
	switch {
	case x <= 0:
		return 0
	case x >= 1:
		return 1
	}
	return 0.5 - 0.5*math.Cos(math.Pi*x)
}

// inverted is 1/x, except that bins far weaker than the mean fade to 0.
func inverted(x []complex128) []complex128 {
	var mean float64
	for _, v := range x {
		mean += dsp.BinPower(v) / float64(len(x))
	}
	inverse := make([]complex128, len(x))
	for f, v := range x {
		inverse[f] = scaled(cmplx.Conj(v), 1/(dsp.BinPower(v)+1e-4*mean+tiny))
	}
	return inverse
}

// delay delays the sequence of length n with these bins, circularly and in place.
func delay(bins []complex128, n int, samples float64) {
	turn, step := complex(1, 0), cmplx.Rect(1, -2*math.Pi*samples/float64(n))
	for f := range bins {
		bins[f] *= turn
		turn *= step
	}
}

// lagFinder finds how much later one sequence is than another, both taken as circular.
type lagFinder struct {
	fft         *dsp.FFT
	gains       []float64
	cross       []complex128
	correlation []float64
}

// timingBand is above a room's rumble, and below where a small turn of the head changes much.
var timingBand = passband{800, 5000}

func newLagFinder(n int, rate float64) *lagFinder {
	return &lagFinder{dsp.NewFFT(n), timingBand.gains(n, rate), make([]complex128, n/2+1), make([]float64, n)}
}

// lag is by how much later lags earlier, within reach of a guess, and their correlation
// coefficient at that lag.
func (l *lagFinder) lag(earlier, later []complex128, guess float64, reach int) (lag, likeness float64) {
	var first, second float64
	for f, gain := range l.gains {
		l.cross[f] = scaled(later[f]*cmplx.Conj(earlier[f]), gain)
		first += gain * dsp.BinPower(earlier[f])
		second += gain * dsp.BinPower(later[f])
	}
	n := l.fft.Len()
	l.fft.Inverse(l.correlation, l.cross)
	centre := int(math.Round(guess))
	best := centre
	for k := centre - reach; k <= centre+reach; k++ {
		if l.correlation[modulo(k, n)] > l.correlation[modulo(best, n)] {
			best = k
		}
	}
	lag, peak := refinedLag(l.cross, n, float64(best))
	return lag, peak / math.Sqrt(first*second+tiny)
}

// refinedLag climbs from a lag to the nearest peak of the correlation with this cross spectrum,
// by Newton's method, and returns the peak's place and Σ Re(cross) there.
func refinedLag(cross []complex128, n int, lag float64) (refined, peak float64) {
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
