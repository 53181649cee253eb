package offset

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/internal/dsp/sphere"
)

func TestAPriorsDoubtsCoverItsErrorsAndSpareNoUnseenAxis(t *testing.T) {
	prior, random := Prior{Position: r3.Vec{X: 1, Y: 1, Z: 1}, Common: 1, Shape: 1e-4, Scatter: 0.01}, rand.New(rand.NewPCG(1, 2))
	const trials = 200
	var squares float64
	for range trials {
		truth := r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}
		readings := make([]Reading, 16)
		for i := range readings {
			u := sphere.At(0, -60+10*float64(i))
			readings[i] = Reading{Direction: u, Path: 0.3 - r3.Dot(u, truth) + 0.01*random.NormFloat64()}
		}
		readings[2+random.IntN(12)].Path += 0.3 // an outlier
		position, doubt := prior.Fit(readings)
		if math.Abs(doubt.Y-1) > 1e-9 || doubt.X > 0.05 || doubt.Z > 0.02 {
			t.Fatalf("an arc ahead leaves the doubts %v", doubt)
		}
		x, z := (position.X-truth.X)/doubt.X, (position.Z-truth.Z)/doubt.Z
		squares += x*x + z*z
	}
	if ratio := math.Sqrt(squares / (2 * trials)); ratio < 0.7 || ratio > 1.3 {
		t.Errorf("the errors are %.2f times the doubts", ratio)
	}
}
