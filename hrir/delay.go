package hrir

import (
	"math"
	"math/cmplx"
	"slices"

	"hrtfrig/internal/dsp"
)

// commonDelay is the one delay of got, in samples, whose removal brings it closest to want or to
// its negative.
func (c *comparison) commonDelay() (delay float64, inverted bool) {
	cross := sumOfBlocks(len(c.got.Directions), c.n/2+1, func(sum []complex128, first, end int) {
		t := newTransform(c.n)
		var got, want []complex128
		for i := first; i < end; i++ {
			for ear := range 2 {
				got = t.spectrum(got, c.got.Responses[i][ear], c.alignedLag(i, ear, c.offset))
				want = t.spectrum(want, c.want.Responses[i][ear], 0)
				for k, w := range want {
					sum[k] += got[k] * cmplx.Conj(w)
				}
			}
		}
	})
	delay, inverted = correlationPeak(cross)
	return c.offset + delay, inverted
}

// correlationPeak is the lag, between samples, at which the correlation with this spectrum is
// largest in size, and whether it is negative there.
func correlationPeak(cross []complex128) (lag float64, negative bool) {
	const upsampling = 8
	last := len(cross) - 1
	padded := slices.Concat(cross, make([]complex128, (upsampling-1)*last))
	padded[last] /= 2 // no longer the Nyquist bin, so it now counts twice
	correlation := newTransform(2 * last * upsampling).response(padded)
	size, at := dsp.Peak(correlation)
	if size == 0 || notFinite(size) {
		return 0, false
	}
	lag = math.Remainder(float64(at)/upsampling, float64(2*last))
	for range 5 { // Newton's method, from within 1/16 sample
		var slope, curvature float64
		for k, v := range padded[:last+1] {
			w := math.Pi * float64(k) / float64(last)
			v *= cmplx.Rect(1, w*lag)
			slope += w * imag(v)
			curvature += w * w * real(v)
		}
		if step := slope / curvature; math.Abs(step) < 1.0/upsampling {
			lag -= step
		}
	}
	if whole := math.Round(lag); math.Abs(lag-whole) < 1e-9 {
		lag = float64(int(whole))
	}
	return lag, correlation[at] < 0
}
