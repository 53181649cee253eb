package sim

import (
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sim/filter"
)

const (
	// oversampling keeps the fifth harmonic of any tone from folding back, which no real one does.
	oversampling = 3
	// distortionDelay is that of the two filters, in samples.
	distortionDelay = 2 * filter.Reach
	run             = 16 // samples that one row of the filter matrices yields
	runInput        = run + 2*filter.Reach
)

// harmonicShares are the amplitudes of the orders 2 to 5 for a THD of 1.
var harmonicShares = [4]float64{0.82, 0.53, 0.19, 0.103}

// distortion is the static curve of a Hammerstein model. By Chebyshev's polynomials a sine of the
// stated amplitude gains exactly the stated harmonics.
type distortion struct {
	amplitude float32
	// powers are the factors of u to u⁵, u being the signal over amplitude.
	powers   [5]float32
	rattling bool

	up, down     dsp.Matrix
	input, dense []float32 // each with the history that its filter needs
	output       []float32
}

func newDistortion(thd, amplitude float64, rattling bool, block int) *distortion {
	h2, h3, h4, h5 := harmonicShares[0], harmonicShares[1], harmonicShares[2], harmonicShares[3]
	d := &distortion{
		amplitude: float32(amplitude), rattling: rattling,
		up: dsp.NewMatrix(runInput, oversampling*run), down: dsp.NewMatrix(oversampling*runInput, run),
		input: make([]float32, block+2*filter.Reach), dense: make([]float32, oversampling*(block+2*filter.Reach)),
		output: make([]float32, block),
	}
	for i, c := range []float64{5*h5 - 3*h3, 2*h2 - 8*h4, 4*h3 - 20*h5, 8 * h4, 16 * h5} {
		d.powers[i] = float32(thd * amplitude * c)
	}
	for in := range runInput {
		for out := range oversampling * run {
			d.up.Row(in)[out] = float32(filter.Sinc(float64(in-filter.Reach) - float64(out)/oversampling))
		}
	}
	for in := range oversampling * runInput {
		for out := range run {
			d.down.Row(in)[out] = float32(filter.Sinc(float64(in)/oversampling-float64(out+filter.Reach)) / oversampling)
		}
	}
	return d
}

// rows views x as overlapping rows.
func rows(x []float32, count, columns, stride int) dsp.Matrix {
	return dsp.Matrix{Rows: count, Columns: columns, Stride: stride, Data: x}
}

// apply distorts one block in place, and delays it by distortionDelay.
func (d *distortion) apply(x []float64) {
	count := len(x) / run
	copy(d.input, d.input[len(x):])
	copy(d.dense, d.dense[oversampling*len(x):])
	for k, v := range x {
		d.input[2*filter.Reach+k] = float32(v)
	}
	fresh := d.dense[oversampling*2*filter.Reach:]
	rows(fresh, count, oversampling*run, oversampling*run).SetProduct(rows(d.input, count, runInput, run), d.up)
	p, scale := d.powers, 1/d.amplitude
	for k, v := range fresh {
		u := v * scale
		fresh[k] = u * (p[0] + u*(p[1]+u*(p[2]+u*(p[3]+u*p[4]))))
		if d.rattling && u*u > 0.8*0.8 {
			fresh[k] += 0.12 * v // a loose part that knocks near the peaks
		}
	}
	rows(d.output, count, run, run).SetProduct(rows(d.dense, count, oversampling*runInput, oversampling*run), d.down)
	for k := range x {
		x[k] = float64(d.input[k] + d.output[k])
	}
}
