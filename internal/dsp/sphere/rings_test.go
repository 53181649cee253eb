package sphere

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

// denseArc has rings 4° apart from −64° to 88°, in steps of 2°.
func denseArc() (points []r3.Vec) {
	for elevation := -64.0; elevation < 90; elevation += 4 {
		for azimuth := 1.0; azimuth < 360; azimuth += 2 {
			points = append(points, At(azimuth, elevation))
		}
	}
	return points
}

func TestDenseRingsFollowAPlaneWaveAlsoOverThePole(t *testing.T) {
	points := denseArc()
	in := NewInterpolator(NewGrid(points))
	if in.rings == nil {
		t.Fatal("the rings do not count as dense")
	}
	rapid.Check(t, func(t *rapid.T) {
		draw := func(lowest float64) r3.Vec {
			return At(rapid.Float64Range(0, 360).Draw(t, "azimuth"), rapid.Float64Range(lowest, 90).Draw(t, "elevation"))
		}
		ear, p := draw(-90), draw(-56)
		wave := func(p r3.Vec) complex128 { return cmplx.Rect(1, 15*r3.Dot(ear, p)) } // 10 kHz at 8 cm
		var sum complex128
		indices, weights := in.Weights(p)
		for i, index := range indices {
			sum += complex(weights[i], 0) * wave(points[index])
		}
		if off := cmplx.Abs(sum - wave(p)); off > 0.01 {
			t.Fatalf("off by %g", off)
		}
	})
}

func TestSmoothingKeepsLowOrdersAndLeavesHighOnes(t *testing.T) {
	points := Spiral(2000)
	values := make([]complex128, len(points))
	high := func(p r3.Vec) complex128 { return cmplx.Pow(complex(p.X, p.Y), 5) } // a spherical harmonic of order 5
	for i, p := range points {
		values[i] = complex(1+math.Pow(p.Z, 4), p.X*p.Y*p.Z) + high(p)
	}
	for i, rest := range NewSmoother(points, 4).Residual(values) {
		if cmplx.Abs(rest-high(points[i])) > 0.002 {
			t.Fatalf("%v is left of %v", rest, high(points[i]))
		}
	}
}
