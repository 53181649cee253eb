package sim

import (
	"math"
	"math/cmplx"

	"hrtfrig/internal/dsp"
)

// biquad is a second-order section with its state. The designs are the bilinear transforms of the
// usual analogue ones.
type biquad struct{ b0, b1, b2, a1, a2, s1, s2 float64 }

// bilinear takes the coefficients of s², s and 1, with s = j at the given frequency.
func bilinear(top, bottom [3]float64, hz, rate float64) biquad {
	k := 1 / math.Tan(math.Pi*min(hz, 0.45*rate)/rate)
	z := func(c [3]float64) (float64, float64, float64) {
		return c[0]*k*k + c[1]*k + c[2], 2 * (c[2] - c[0]*k*k), c[0]*k*k - c[1]*k + c[2]
	}
	b0, b1, b2 := z(top)
	a0, a1, a2 := z(bottom)
	return biquad{b0: b0 / a0, b1: b1 / a0, b2: b2 / a0, a1: a1 / a0, a2: a2 / a0}
}

func highPass(hz, rate float64) biquad {
	if hz == 0 {
		return biquad{b0: 1}
	}
	return bilinear([3]float64{1, 0, 0}, [3]float64{1, math.Sqrt2, 1}, hz, rate)
}

func lowPass(hz, rate float64) biquad {
	return bilinear([3]float64{0, 0, 1}, [3]float64{1, math.Sqrt2, 1}, hz, rate)
}

func peaking(hz, dB, q, rate float64) biquad {
	a := math.Pow(10, dB/40)
	return bilinear([3]float64{1, a / q, 1}, [3]float64{1, 1 / (a * q), 1}, hz, rate)
}

// lowShelf has half of its gain in dB at hz.
func lowShelf(hz, dB, rate float64) biquad {
	a := math.Pow(10, dB/40)
	damping := math.Sqrt(2 * a)
	return bilinear([3]float64{a, a * damping, a * a}, [3]float64{a, damping, 1}, hz, rate)
}

// highShelf is of the first order.
func highShelf(hz, dB, rate float64) biquad {
	g := math.Pow(10, dB/20)
	return bilinear([3]float64{g, 1 + g, 1}, [3]float64{1, 2, 1}, hz, rate)
}

// filter works in place.
func (f *biquad) filter(x []float64) {
	s1, s2 := f.s1, f.s2
	for k, v := range x {
		y := f.b0*v + s1
		s1, s2 = f.b1*v+s2-f.a1*y, f.b2*v-f.a2*y
		x[k] = y
	}
	if math.Abs(s1)+math.Abs(s2) < 1e-14 {
		s1, s2 = 0, 0 // lets a silent path be skipped, and keeps clear of denormal numbers
	}
	f.s1, f.s2 = s1, s2
}

func (f *biquad) resting() bool { return f.s1 == 0 && f.s2 == 0 }

// power is the squared gain at a share of the sample rate.
func (f *biquad) power(share float64) float64 {
	z := cmplx.Rect(1, -2*math.Pi*share)
	h := (complex(f.b0, 0) + z*(complex(f.b1, 0)+z*complex(f.b2, 0))) / (1 + z*(complex(f.a1, 0)+z*complex(f.a2, 0)))
	return dsp.BinPower(h)
}

// sincReach is the samples on either side of an impulse that lies between samples.
const sincReach = 16

// windowedSinc is flat to 0.42 of the sample rate.
func windowedSinc(t float64) float64 {
	switch {
	case t == 0:
		return 1
	case math.Abs(t) >= sincReach:
		return 0
	}
	c := math.Cos(math.Pi * t / sincReach)
	return math.Sin(math.Pi*t) / (math.Pi * t) * (0.34 + c*(0.5+0.16*c)) // Blackman's window
}

func addImpulse(x []float64, at, size float64) {
	for k := max(0, int(at)-sincReach+1); k <= min(len(x)-1, int(at)+sincReach); k++ {
		x[k] += size * windowedSinc(float64(k)-at)
	}
}
