// Package filter holds the simulator's own filters, which no estimator shares.
package filter

import (
	"math"
	"math/cmplx"

	"hrtfrig/internal/dsp"
)

// Biquad is a second-order section with its state. The designs are the bilinear transforms of the
// usual analogue ones.
type Biquad struct{ b0, b1, b2, a1, a2, s1, s2 float64 }

// bilinear takes the coefficients of s², s and 1, with s = j at the given frequency.
func bilinear(top, bottom [3]float64, hz, rate float64) Biquad {
	k := 1 / math.Tan(math.Pi*min(hz, 0.45*rate)/rate)
	z := func(c [3]float64) (float64, float64, float64) {
		return c[0]*k*k + c[1]*k + c[2], 2 * (c[2] - c[0]*k*k), c[0]*k*k - c[1]*k + c[2]
	}
	b0, b1, b2 := z(top)
	a0, a1, a2 := z(bottom)
	return Biquad{b0: b0 / a0, b1: b1 / a0, b2: b2 / a0, a1: a1 / a0, a2: a2 / a0}
}

// Flat changes nothing.
func Flat() Biquad { return Biquad{b0: 1} }

// HighPass is Butterworth's, or Flat for 0 Hz.
func HighPass(hz, rate float64) Biquad {
	if hz == 0 {
		return Flat()
	}
	return bilinear([3]float64{1, 0, 0}, [3]float64{1, math.Sqrt2, 1}, hz, rate)
}

// LowPass is Butterworth's.
func LowPass(hz, rate float64) Biquad {
	return bilinear([3]float64{0, 0, 1}, [3]float64{1, math.Sqrt2, 1}, hz, rate)
}

// Peaking is a resonance, or for a negative gain a dip.
func Peaking(hz, dB, q, rate float64) Biquad {
	a := math.Pow(10, dB/40)
	return bilinear([3]float64{1, a / q, 1}, [3]float64{1, 1 / (a * q), 1}, hz, rate)
}

// LowShelf has half of its gain in dB at hz.
func LowShelf(hz, dB, rate float64) Biquad {
	a := math.Pow(10, dB/40)
	damping := math.Sqrt(2 * a)
	return bilinear([3]float64{a, a * damping, a * a}, [3]float64{a, damping, 1}, hz, rate)
}

// HighShelf is of the first order.
func HighShelf(hz, dB, rate float64) Biquad {
	g := math.Pow(10, dB/20)
	return bilinear([3]float64{g, 1 + g, 1}, [3]float64{1, 2, 1}, hz, rate)
}

// Chain is sections in a row.
type Chain []Biquad

// Filter works in place. It takes the sections in pairs, since one alone keeps the processor
// waiting for its own feedback.
func (c Chain) Filter(x []float64) {
	for ; len(c) >= 2; c = c[2:] {
		filterPair(&c[0], &c[1], x)
	}
	if len(c) == 1 {
		filterPair(&c[0], new(Flat()), x)
	}
}

func filterPair(f, g *Biquad, x []float64) {
	f1, f2, g1, g2 := f.s1, f.s2, g.s1, g.s2
	for k, v := range x {
		y := f.b0*v + f1
		f1, f2 = f.b1*v+f2-f.a1*y, f.b2*v-f.a2*y
		z := g.b0*y + g1
		g1, g2 = g.b1*y+g2-g.a1*z, g.b2*y-g.a2*z
		x[k] = z
	}
	f.keep(f1, f2)
	g.keep(g1, g2)
}

// keep rounds a state that has died away to 0, which lets a silent path be skipped and keeps clear
// of denormal numbers.
func (f *Biquad) keep(s1, s2 float64) {
	if math.Abs(s1)+math.Abs(s2) < 1e-14 {
		s1, s2 = 0, 0
	}
	f.s1, f.s2 = s1, s2
}

// Resting reports whether silence would come out as silence.
func (c Chain) Resting() bool {
	for _, f := range c {
		if f.s1 != 0 || f.s2 != 0 {
			return false
		}
	}
	return true
}

// Power is the squared gain at a share of the sample rate.
func (c Chain) Power(share float64) float64 {
	z, power := cmplx.Rect(1, -2*math.Pi*share), 1.0
	for _, f := range c {
		top := complex(f.b0, 0) + z*(complex(f.b1, 0)+z*complex(f.b2, 0))
		power *= dsp.BinPower(top) / dsp.BinPower(1+z*(complex(f.a1, 0)+z*complex(f.a2, 0)))
	}
	return power
}
