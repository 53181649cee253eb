package speaker

import (
	"math"
	"math/cmplx"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
)

// Onset is the first sample to reach half the peak, so that a strong echo is not taken for the sound.
func Onset(x []float64) int {
	peak, at := dsp.Peak(x)
	for k, v := range x[:at] {
		if math.Abs(v) >= peak/2 {
			return k
		}
	}
	return at
}

// Arrival finds the delay and the sign of a response whose onset is near a tap. A loudspeaker's
// own filtering moves the peak and may even turn it over, so the minimum-phase part of the direct
// sound is divided out first; what remains is a pulse.
func Arrival(response []float64, near int, rate float64) (arrival float64, sign int) {
	before := min(near, int(0.001*rate))
	direct := dsp.Resized(response[near-before:], before+int(0.004*rate))
	sweep.Taper(direct, before/2, int(0.002*rate))
	fft := dsp.NewFFT(dsp.FastLength(4 * len(direct)))
	bins := fft.Forward(nil, dsp.Resized(direct, fft.Len()))
	binOf := func(hz float64) int { return int(hz / rate * float64(fft.Len())) }
	low, high, edge := binOf(min(1000, rate/16)), binOf(min(12000, 0.3*rate)), binOf(min(19000, 0.4*rate))
	mean := 0.0
	for _, v := range bins[low:high] {
		mean += dsp.BinPower(v) / float64(high-low)
	}
	if mean == 0 {
		return float64(near), 1
	}

	// The converters' steep filters have linear phase, so their band edge is left out.
	logs := make([]float64, len(bins))
	for i := range logs {
		logs[i] = 0.5 * math.Log(dsp.BinPower(bins[min(i, edge)])+1e-6*mean)
	}
	pulse := make([]complex128, len(bins))
	for i, v := range fft.MinimumPhaseLog(logs)[:high] {
		if i >= low {
			size := cmplx.Abs(bins[i])
			pulse[i] = bins[i] * cmplx.Rect(1/max(size, math.Sqrt(mean)/2), -imag(v))
		}
	}
	arrival, sign = PulseTime(pulse)
	return float64(near-before) + arrival, sign
}

// PulseTime finds the greatest excursion between the samples of the signal with these bins.
func PulseTime(bins []complex128) (at float64, sign int) {
	n := 2 * (len(bins) - 1)
	fine := make([]complex128, n+1)
	copy(fine, bins)
	signal := dsp.NewFFT(2*n).Inverse(nil, fine)
	_, peak := dsp.Peak(signal)
	at = float64(peak) / 2
	for range 3 { // Newton's method
		var slope, curvature float64
		for i, v := range bins {
			if v != 0 {
				w := 2 * math.Pi * float64(i) / float64(n)
				turned := v * cmplx.Rect(1, w*at)
				slope, curvature = slope-w*imag(turned), curvature-w*w*real(turned)
			}
		}
		if curvature != 0 {
			at -= max(-0.5, min(0.5, slope/curvature))
		}
	}
	if signal[peak] < 0 {
		return at, -1
	}
	return at, 1
}
