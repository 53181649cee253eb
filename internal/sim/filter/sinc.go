package filter

import (
	"math"
	"math/cmplx"
)

// Reach is the samples on either side of an impulse that lies between samples.
const Reach = 16

// Sinc is the impulse at t samples from its middle. It is flat to 0.42 of the sample rate.
func Sinc(t float64) float64 {
	switch {
	case t == 0:
		return 1
	case math.Abs(t) >= Reach:
		return 0
	}
	return math.Sin(math.Pi*t) / (math.Pi * t) * blackman(math.Cos(math.Pi*t/Reach))
}

func blackman(cos float64) float64 { return 0.34 + cos*(0.5+0.16*cos) }

// windowStep turns the window's phase on by one sample.
var windowStep = cmplx.Rect(1, math.Pi/Reach)

// Fraction is Sinc(k + 1 − Reach − part) for each k, where 0 ≤ part < 1, at a tenth of the cost.
func Fraction(part float64) (taps [2 * Reach]float64) {
	if part == 0 {
		taps[Reach-1] = 1
		return taps
	}
	phase, sin := cmplx.Rect(1, math.Pi*(1-Reach-part)/Reach), math.Sin(math.Pi*min(part, 1-part))/math.Pi
	for k := range taps {
		taps[k] = sin / (float64(k+1-Reach) - part) * blackman(real(phase))
		phase, sin = phase*windowStep, -sin
	}
	return taps
}

// AddImpulse adds what falls within x of an impulse at any time, in samples.
func AddImpulse(x []float64, at, size float64) {
	whole := math.Floor(at)
	for i, v := range Fraction(at - whole) {
		if k := int(whole) + i + 1 - Reach; 0 <= k && k < len(x) {
			x[k] += size * v
		}
	}
}

// Rise goes smoothly from 0 at x ≤ 0 to 1 at x ≥ 1. Rise(x) + Rise(1−x) is 1.
func Rise(x float64) float64 {
	switch {
	case x <= 0:
		return 0
	case x >= 1:
		return 1
	}
	return (1 - math.Cos(math.Pi*x)) / 2
}
