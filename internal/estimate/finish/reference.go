package finish

import (
	"math"
	"math/cmplx"
	"slices"

	"hrtfrig/internal/dsp"
)

// inverse undoes one reference, but for a delay.
type inverse struct {
	bins []complex128
	// corner is the frequency in Hz below which the reference stays 6 dB under its level; 0 for none.
	corner float64
	// echo is the seconds from the direct sound to the first strong reflection; +Inf for none.
	echo float64
}

// invert is exact where the reference is within maxBoost dB of its level, and fades out beyond.
// It is nil for a silent reference.
func invert(reference []float64, fft *dsp.FFT, rate, maxBoost float64, delay int) *inverse {
	n := fft.Len()
	v := &inverse{bins: fft.Forward(nil, dsp.Resized(reference, n)), echo: firstEcho(reference, rate)}
	bin := func(hz float64) int { return min(n/2, int(hz/rate*float64(n))) }
	var middle []float64
	for _, r := range v.bins[bin(500) : bin(min(8000, 0.4*rate))+1] {
		middle = append(middle, dsp.BinPower(r))
	}
	level := dsp.Median(middle)
	if !(level > 0) {
		return nil
	}
	for k := 0; k < bin(1000) && dsp.BinPower(v.bins[k]) < level/4; k++ {
		v.corner = float64(k+1) * rate / float64(n)
	}
	floor := level * dsp.Power(-maxBoost)
	for k, r := range v.bins {
		p := dsp.BinPower(r) / floor
		v.bins[k] = cmplx.Conj(r) * cmplx.Rect(1/(floor*math.Sqrt(math.Sqrt(1+p*p*p*p))), -2*math.Pi*float64(k*delay)/float64(n))
	}
	return v
}

const (
	// An echo counts from earliestEcho on, if it reaches faintestEcho of the direct sound and twice
	// whatever came in the millisecond before it.
	earliestEcho = 1.6e-3 // s
	faintestEcho = 0.02
)

// firstEcho looks at the reference's steps, in which a woofer's tail does not show.
func firstEcho(reference []float64, rate float64) float64 {
	steps := make([]float64, len(reference))
	for k := 1; k < len(steps); k++ {
		steps[k] = math.Abs(reference[k] - reference[k-1])
	}
	direct, at := dsp.Peak(steps)
	gap, past := max(2, int(0.15e-3*rate)), int(1e-3*rate)
	for k := at + int(earliestEcho*rate); k < len(steps); k++ {
		if steps[k] > faintestEcho*direct && steps[k] > 2*slices.Max(steps[k-past:k-gap]) {
			return float64(k-at) / rate
		}
	}
	return math.Inf(1)
}
