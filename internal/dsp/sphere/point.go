// Package sphere holds the geometry of directions: grids, neighbours, coverage and interpolation
// through spherical harmonics. Angles are in degrees. A point is a unit vector with x ahead, y to
// the left and z upwards. It does no I/O.
package sphere

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

const degree = math.Pi / 180

// At is the point at an azimuth and an elevation.
func At(azimuth, elevation float64) r3.Vec {
	sinA, cosA := math.Sincos(azimuth * degree)
	sinE, cosE := math.Sincos(elevation * degree)
	return r3.Vec{X: cosE * cosA, Y: cosE * sinA, Z: sinE}
}

// Angles undoes At for a vector of any length, with 0 ≤ azimuth < 360.
func Angles(p r3.Vec) (azimuth, elevation float64) {
	return math.Mod(math.Atan2(p.Y, p.X)/degree+360, 360), math.Atan2(p.Z, math.Hypot(p.X, p.Y)) / degree
}

// Separation is the angle between two points.
func Separation(a, b r3.Vec) float64 {
	return math.Atan2(r3.Norm(r3.Cross(a, b)), r3.Dot(a, b)) / degree
}

// Spiral is n points that share the sphere evenly, from the top down.
func Spiral(n int) []r3.Vec {
	points := make([]r3.Vec, n)
	for i := range points {
		points[i] = At(360*math.Phi*float64(i), math.Asin(1-(2*float64(i)+1)/float64(n))/degree)
	}
	return points
}

// direction is hrir.Direction, whose package imports this one.
type direction = struct {
	Azimuth   float64 `json:"azimuth_deg"`
	Elevation float64 `json:"elevation_deg"`
	Distance  float64 `json:"distance_m"`
}

// Points are those of some directions.
func Points[D ~direction](directions []D) []r3.Vec {
	points := make([]r3.Vec, len(directions))
	for i, d := range directions {
		points[i] = At(direction(d).Azimuth, direction(d).Elevation)
	}
	return points
}
