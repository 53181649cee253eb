package gauge

import (
	"math"
)

// Tiny keeps a ratio of powers finite for digital silence.
const Tiny = 1e-30

// Around is x from i − reach to i + reach, as far as it goes.
func Around(x []float64, i, reach int) []float64 {
	return x[max(0, i-reach):min(len(x), i+reach+1)]
}

// Modulo is a mod n, from 0 to n − 1.
func Modulo[T int | int64](a, n T) T { return (a%n + n) % n }

// NearestZero is a mod n, from −n/2 to n/2.
func NearestZero[T int | int64](a, n T) T { return Modulo(a+n/2, n) - n/2 }

// Scaled multiplies by a real number.
func Scaled(z complex128, by float64) complex128 { return complex(real(z)*by, imag(z)*by) }

// FramesIn is the whole number of frames nearest to a time.
func FramesIn(seconds, rate float64) int { return int(math.Round(seconds * rate)) }

// vertex is where the parabola through three evenly spaced values turns, from the middle one.
func vertex(before, at, after float64) float64 {
	curvature := before - 2*at + after
	if curvature == 0 {
		return 0
	}
	return max(-1, min(1, (before-after)/(2*curvature)))
}
