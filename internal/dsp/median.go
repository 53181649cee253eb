package dsp

import (
	"math"
	"slices"
)

// Median is the middle value, or the mean of the two middle ones; 0 for none. x is not changed.
func Median(x []float64) float64 { return Quantile(x, 0.5) }

// Quantile is the value below which a share of x lies, interpolated between the two nearest as
// NumPy does; 0 for none. x is not changed.
func Quantile(x []float64, share float64) float64 { return QuantileInPlace(slices.Clone(x), share) }

// QuantileInPlace is Quantile for a caller that must not allocate. It sorts x.
func QuantileInPlace(x []float64, share float64) float64 {
	if len(x) == 0 {
		return 0
	}
	slices.Sort(x)
	whole, part := math.Modf(share * float64(len(x)-1))
	below := x[int(whole)]
	if part == 0 {
		return below
	}
	return (1-part)*below + part*x[int(whole)+1]
}
