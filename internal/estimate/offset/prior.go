package offset

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/internal/dsp"
)

// Reading is a path from a direction, with its standard deviation.
type Reading struct {
	Direction   r3.Vec
	Path, Doubt float64
}

// Prior is for ears, whose paths are bent by a head, and for arcs that see little. It gives the
// standard deviations of what is expected before any reading, all of them positive.
type Prior struct {
	Position r3.Vec
	Common   float64
	// Shape is that of each bend which changes smoothly with direction, and Scatter the least of the rest.
	Shape, Scatter float64
}

// Fit gives the most likely position for path = common − direction·position, and its standard
// deviation along each axis. An axis that the readings do not show keeps the prior's.
func (p Prior) Fit(readings []Reading) (position, doubt r3.Vec) {
	const (
		unknowns = 9
		rounds   = 6
		// outlier is the standard deviations from which a reading counts less.
		outlier = 2.5
	)
	// Each unknown is in units of its prior.
	design := mat.NewDense(len(readings), unknowns, nil)
	paths, weights := mat.NewVecDense(len(readings), nil), mat.NewDiagDense(len(readings), nil)
	for i, r := range readings {
		u := r.Direction
		design.SetRow(i, []float64{
			-p.Position.X * u.X, -p.Position.Y * u.Y, -p.Position.Z * u.Z, p.Common,
			p.Shape * (u.X*u.X - u.Z*u.Z), p.Shape * 2 * u.X * u.Z, p.Shape * 2 * u.X * u.Y, p.Shape * 2 * u.Y * u.Z, p.Shape * u.Y * u.Y,
		})
		paths.SetVec(i, r.Path)
	}
	var solution, right mat.VecDense
	var weighted, normal, covariance mat.Dense
	residuals := make([]float64, len(readings))
	for range rounds {
		// The median size of a residual is two thirds of its standard deviation.
		scatter := max(p.Scatter, 1.5*dsp.Median(residuals))
		for i, r := range readings {
			deviation := max(math.Hypot(r.Doubt, scatter), residuals[i]/outlier)
			weights.SetDiag(i, 1/(deviation*deviation))
		}
		weighted.Mul(design.T(), weights)
		normal.Mul(&weighted, design)
		for j := range unknowns {
			normal.Set(j, j, normal.At(j, j)+1)
		}
		_ = covariance.Inverse(&normal) // no eigenvalue is below 1
		right.MulVec(&weighted, paths)
		solution.MulVec(&covariance, &right)
		for i, r := range readings {
			residuals[i] = math.Abs(r.Path - mat.Dot(design.RowView(i), &solution))
		}
	}
	scaled := func(of func(j int) float64) r3.Vec {
		return r3.Vec{X: p.Position.X * of(0), Y: p.Position.Y * of(1), Z: p.Position.Z * of(2)}
	}
	return scaled(solution.AtVec), scaled(func(j int) float64 { return math.Sqrt(covariance.At(j, j)) })
}
