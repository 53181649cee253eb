package dsp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// TaperedSinc is the ideal interpolator at x samples from its centre, under a Kaiser window that
// reaches half samples to either side. A greater beta gives less ripple and a narrower flat band.
func TaperedSinc(x, half, beta float64) float64 {
	switch {
	case x == 0:
		return 1
	case math.Abs(x) >= half:
		return 0
	}
	window := kaiserBessel(beta*math.Sqrt(1-x*x/(half*half))) / kaiserBessel(beta)
	return window * math.Sin(math.Pi*x) / (math.Pi * x)
}

// kaiserBessel is the modified Bessel function I₀, by its power series.
func kaiserBessel(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-17*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}

// The resampling filter is flat to 0.01 dB up to 92 % of the lower Nyquist frequency.
const (
	resampleHalfWidth = 32 // samples of the lower rate
	resampleBeta      = 7
)

// ResponseResampler changes the sample rate of impulse responses of one length. It keeps the
// level of their frequency response, so samples shrink as the rate rises. It is safe for
// concurrent use.
type ResponseResampler struct {
	// Margin is the number of output samples before the input's first and after its last, which
	// hold the filter's ringing: output sample Margin is simultaneous with input sample 0.
	Margin int
	first  []int
	rows   [][]float64
}

// NewResponseResampler prepares for responses of the given length, between any two rates.
func NewResponseResampler(taps int, from, to float64) *ResponseResampler {
	step := from / to           // input samples per output sample
	bandwidth := min(1, 1/step) // as a share of the input's
	reach := resampleHalfWidth / bandwidth
	r := &ResponseResampler{Margin: int(math.Ceil(reach / step))}
	for k := -r.Margin; k < int(math.Ceil(float64(taps)/step))+r.Margin; k++ {
		at := float64(k) * step
		first := min(max(0, int(math.Ceil(at-reach))), taps)
		var row []float64
		for i := first; i < taps && float64(i) <= at+reach; i++ {
			row = append(row, step*bandwidth*TaperedSinc((at-float64(i))*bandwidth, resampleHalfWidth, resampleBeta))
		}
		r.first, r.rows = append(r.first, first), append(r.rows, row)
	}
	return r
}

// Len is the number of output samples, both margins included.
func (r *ResponseResampler) Len() int { return len(r.rows) }

// Resample fills dst with the output samples from number skip on.
func (r *ResponseResampler) Resample(dst, response []float64, skip int) {
	for k := range dst {
		row := r.rows[skip+k]
		dst[k] = floats.Dot(row, response[r.first[skip+k]:][:len(row)])
	}
}
