package dsp

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
)

const (
	onsetUpsampling = 10
	onsetHalfWidth  = 24
	// onsetOvershoot bounds how far a response rises between two samples, as a multiple of the
	// larger one. Intervals that cannot matter are not upsampled.
	onsetOvershoot = 3
)

var onsetPhases = sync.OnceValue(func() (phases [onsetUpsampling][2 * onsetHalfWidth]float64) {
	for p := range phases {
		for i := range phases[p] {
			phases[p][i] = TaperedSinc(float64(i+1-onsetHalfWidth)-float64(p)/onsetUpsampling, onsetHalfWidth, 6)
		}
	}
	return phases
})

// HalfPeakOnset is the time, in samples, at which the size of a response upsampled ten times
// first reaches half its peak. It is 0 for silence.
func HalfPeakOnset(h []float64) float64 {
	peak, _ := Peak(h)
	if peak == 0 {
		return 0
	}
	phases := onsetPhases()
	// Interval k runs from sample k to sample k+1; the response is silent outside its taps.
	bound := func(k int) float64 {
		return onsetOvershoot * max(math.Abs(h[max(k, 0)]), math.Abs(h[min(k+1, len(h)-1)]))
	}
	size := func(k, phase int) float64 {
		start := k + 1 - onsetHalfWidth
		from, to := max(start, 0), min(start+2*onsetHalfWidth, len(h))
		return math.Abs(floats.Dot(h[from:to], phases[phase][from-start:to-start]))
	}
	for k := -1; k < len(h); k++ {
		if bound(k) > peak {
			for phase := 1; phase < onsetUpsampling; phase++ {
				peak = max(peak, size(k, phase))
			}
		}
	}
	for k := -1; k < len(h); k++ {
		for phase := 0; phase < onsetUpsampling && bound(k) >= peak/2; phase++ {
			if size(k, phase) >= peak/2 {
				return float64(k) + float64(phase)/onsetUpsampling
			}
		}
	}
	return 0
}
