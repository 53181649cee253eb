package sphere_test

import (
	"math"
	"testing"

	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/testkit/measured"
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

func TestLebedevIsTheGridOfAPublishedHead(t *testing.T) {
	head, err := sofa.Read(measured.File(t, "FHK_HRIR_L2354.sofa"))
	if err != nil {
		t.Fatal(err)
	}
	points, _, err := sphere.Lebedev(2354)
	if err != nil {
		t.Fatal(err)
	}
	grid := sphere.NewGrid(points)
	for _, d := range head.Directions {
		if _, angle := grid.Nearest(sphere.At(d.Azimuth, d.Elevation)); angle > 0.01 {
			t.Fatalf("%s is %g° from our nearest point", d, angle)
		}
	}
}
