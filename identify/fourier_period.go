package identify

import (
	"context"
	"math/cmplx"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
)

// weakestBin is the power, relative to the mean, below which a bin of the excitation is no longer
// divided out in full.
const weakestBin = 1e-5

// deconvolution turns one period of a steady recording into the long response.
type deconvolution struct {
	period int
	sign   float32 // by which the excitation is multiplied each period
	// excitation is a whole cycle, with both signs, from the phase at which the periods start.
	excitation []float64
	inverse    []complex128
}

// newDeconvolution is for periods that start at playback sample first.
func newDeconvolution(x []float64, shape excitationShape, first int64) *deconvolution {
	d := &deconvolution{period: shape.period, sign: float32(shape.sign), excitation: make([]float64, len(x))}
	copyEndless(d.excitation, x, first)
	d.inverse = dsp.NewFFT(len(x)).Forward(nil, d.excitation)
	// A sequence that alternates has only odd bins, and its long response also comes with both signs.
	cycles := len(x) / shape.period
	floor := weakestBin * dsp.Energy(x)
	for f, v := range d.inverse {
		d.inverse[f] = 0
		if f%cycles == cycles-1 {
			d.inverse[f] = cmplx.Conj(v) * complex(float64(cycles)/max(dsp.BinPower(v), floor), 0)
		}
	}
	return d
}

// apply deconvolves every row in place.
func (d *deconvolution) apply(ctx context.Context, s *series) error {
	return parallel.Do(ctx, 2*s.terms(), func() func(int) error {
		filter := d.newFilter()
		return func(job int) error {
			row := s.ears[job%2].Row(job / 2)
			bins := filter.spectrum(row)
			for f, v := range d.inverse {
				bins[f] *= v
			}
			filter.period(row, bins)
			return nil
		}
	})
}

// cycleFilter transforms periods as parts of the excitation's whole cycle.
type cycleFilter struct {
	fft  *dsp.FFT
	time []float64
	bins []complex128
}

func (d *deconvolution) newFilter() *cycleFilter {
	n := len(d.excitation)
	return &cycleFilter{dsp.NewFFT(n), make([]float64, n), make([]complex128, n/2+1)}
}

// spectrum is valid until the next call.
func (c *cycleFilter) spectrum(period []float32) []complex128 {
	for i, v := range period {
		c.time[i] = float64(v)
	}
	for i, v := range period[:len(c.time)-len(period)] {
		c.time[len(period)+i] = -float64(v)
	}
	return c.fft.Forward(c.bins, c.time)
}

// period undoes spectrum.
func (c *cycleFilter) period(dst []float32, bins []complex128) {
	for i, v := range c.fft.Inverse(c.time, bins)[:len(dst)] {
		dst[i] = float32(v)
	}
}
