package playback

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"hrtfrig/internal/dsp"
)

// perfectSweep has a flat spectrum and a group delay that rises from 0 at 0 Hz to one period at
// half the sample rate.
func perfectSweep(length int) []float64 {
	bins := make([]complex128, length/2+1)
	// An even duration makes the phase at half the sample rate a multiple of π, which avoids a peak.
	duration := float64(length - length%2)
	for f := range bins {
		frequency := float64(f) / float64(length)
		turns := duration * frequency * frequency
		bins[f] = cmplx.Rect(1, -2*math.Pi*turns)
	}
	return dsp.NewFFT(length).Inverse(nil, bins)
}

// Clipping at clipLevel times the RMS and flattening again, over and over, lowers the crest factor.
const (
	clipRounds = 100
	clipLevel  = 1.15
)

// randomPhase has a flat spectrum, and the lowest peak met on the way from random phases.
func randomPhase(length int, random *rand.Rand) []float64 {
	fft := dsp.NewFFT(length)
	x := make([]float64, length)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	limit := clipLevel / math.Sqrt(float64(length))
	best, lowestPeak := make([]float64, length), math.Inf(1)
	var bins []complex128
	for range clipRounds {
		bins = fft.Forward(bins, x)
		flatten(bins)
		x = fft.Inverse(x, bins)
		if peak, _ := dsp.Peak(x); peak < lowestPeak {
			lowestPeak = peak
			copy(best, x)
		}
		for i, v := range x {
			// Mirroring at the limit converges in far fewer rounds than cutting off.
			x[i] = 2*max(-limit, min(limit, v)) - v
		}
	}
	return best
}

// flatten keeps each bin's phase and makes its size 1.
func flatten(bins []complex128) {
	for f, v := range bins {
		bins[f] = 1
		if size := cmplx.Abs(v); size > 0 {
			bins[f] = complex(real(v)/size, imag(v)/size)
		}
	}
}
