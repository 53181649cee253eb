package dsp

import (
	"math"
	"slices"
	"testing"
)

// The values are those of numpy.quantile.
func TestQuantilesInterpolateAndLeaveTheirInput(t *testing.T) {
	x := []float64{7, 1, 10, 2}
	for share, want := range map[float64]float64{0: 1, 0.25: 1.75, 0.5: 4.5, 0.95: 9.55, 1: 10} {
		if got := Quantile(x, share); math.Abs(got-want) > 1e-12 {
			t.Errorf("quantile %g is %g, not %g", share, got, want)
		}
	}
	if !slices.Equal(x, []float64{7, 1, 10, 2}) || Median(nil) != 0 || Median([]float64{1, 2, math.Inf(1)}) != 2 {
		t.Errorf("x is now %v, and the median of nothing %g", x, Median(nil))
	}
}
