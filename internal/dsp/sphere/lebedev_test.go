package sphere_test

import (
	"math"
	"testing"

	"hrtfrig/internal/dsp/sphere"
)

// The mean of z^n over the sphere is 1/(n+1), about any axis.
func TestLebedevIntegratesPolynomialsToItsOrder(t *testing.T) {
	axis := sphere.At(31, 17)
	for s := 1; s <= 15; s++ {
		points, weights, err := sphere.Lebedev(12*s*s + 2)
		if err != nil || len(points) != 12*s*s+2 {
			t.Errorf("size %d: %d points, %v", s, len(points), err)
			continue
		}
		n, sum := float64(6*s-2), 0.0
		for i, p := range points {
			if weights[i] <= 0 {
				t.Fatalf("size %d has the weight %g", s, weights[i])
			}
			sum += weights[i] * math.Pow(p.X*axis.X+p.Y*axis.Y+p.Z*axis.Z, n)
		}
		if math.Abs(sum*(n+1)-1) > 1e-10 {
			t.Errorf("size %d: the mean of z^%g is %g", s, n, sum)
		}
	}
}
