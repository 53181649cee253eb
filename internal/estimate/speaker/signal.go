// Package speaker reads a loudspeaker's impulse response: when its sound arrives, its strongest echo, and
// what of it is noise. Times are in samples. It does no I/O.
package speaker

import (
	"math"
	"math/cmplx"

	"hrtfrig/internal/dsp"
)

// HighPassed filters out what lies below about 1.5 kHz, which is most of a room's noise and all of
// a woofer's tail. It is causal, so that nothing appears ahead of an arrival.
func HighPassed(x []float64, rate float64) []float64 {
	pole := math.Exp(-2 * math.Pi * min(1500, rate/16) / rate)
	gain := (1 + pole) / 2
	out := make([]float64, len(x))
	in, first, second := x[0], 0.0, 0.0
	for i, v := range x {
		next := pole*first + gain*(v-in)
		second = pole*second + gain*(next-first)
		in, first, out[i] = v, next, second
	}
	return out
}

// Delayed shifts x round by a fraction of a sample.
func Delayed(fft *dsp.FFT, x []float64, delay float64) []float64 {
	bins := fft.Forward(nil, x)
	for i := range bins {
		bins[i] *= cmplx.Rect(1, -2*math.Pi*float64(i)*delay/float64(len(x)))
	}
	return fft.Inverse(nil, bins)
}

// FadesAfter is the length of x without an end whose energy is below floor.
func FadesAfter(x []float64, floor float64) int {
	rest := 0.0
	for k := len(x) - 1; k >= 0; k-- {
		rest += x[k] * x[k]
		if rest > floor {
			return k + 1
		}
	}
	return 0
}
