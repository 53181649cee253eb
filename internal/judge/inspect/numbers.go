package inspect

import (
	"math"
	"slices"
)

// tiny keeps a ratio of powers finite for digital silence.
const tiny = 1e-30

// quantile is the value below which a share q of x lies; 0 for an empty x.
func quantile(x []float64, q float64) float64 {
	if len(x) == 0 {
		return 0
	}
	sorted := slices.Sorted(slices.Values(x))
	whole, part := math.Modf(q * float64(len(x)-1))
	i := int(whole)
	return sorted[i] + part*(sorted[min(i+1, len(x)-1)]-sorted[i])
}

func median(x []float64) float64 { return quantile(x, 0.5) }

// around is x from i − reach to i + reach, as far as it goes.
func around(x []float64, i, reach int) []float64 {
	return x[max(0, i-reach):min(len(x), i+reach+1)]
}

// modulo is a mod n, from 0 to n − 1.
func modulo[T int | int64](a, n T) T { return (a%n + n) % n }

// nearestZero is a mod n, from −n/2 to n/2.
func nearestZero[T int | int64](a, n T) T { return modulo(a+n/2, n) - n/2 }

func scaled(z complex128, by float64) complex128 { return complex(real(z)*by, imag(z)*by) }

func framesIn(seconds, rate float64) int { return int(math.Round(seconds * rate)) }

// vertex is where the parabola through three evenly spaced values turns, from the middle one.
func vertex(before, at, after float64) float64 {
	curvature := before - 2*at + after
	if curvature == 0 {
		return 0
	}
	return max(-1, min(1, (before-after)/(2*curvature)))
}
