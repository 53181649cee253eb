package smooth

import (
	"math"
	"math/rand/v2"
	"testing"
)

// A parabola has no jerk, so the fit should average its noise as a regression of three terms does.
func TestANoisyParabolaComesBackWithItsDerivatives(t *testing.T) {
	const count, noise = 400, 0.05
	random := rand.New(rand.NewPCG(1, 1))
	points := make([]Point, count)
	for i := range points {
		at := (float64(i) + random.Float64()/2) / 40
		points[i] = Point{T: at, Y: 3 + 2*at - at*at/2 + noise*random.NormFloat64(), Weight: 1}
	}
	// At its ends such a regression has a standard error of 3·noise/√count; three of them are allowed.
	bound := 9 * noise / math.Sqrt(count)
	for _, k := range Fit(points, Noise{Least: 1e-6, Harmless: 0.1}) {
		if !(math.Abs(k.Value-(3+2*k.T-k.T*k.T/2)) < bound && math.Abs(k.Slope-(2-k.T)) < bound && math.Abs(k.Curvature+1) < bound) {
			t.Fatalf("%+v is off by more than %g", k, bound)
		}
	}
}
