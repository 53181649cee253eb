// Package offset finds where a microphone stands from its paths to the loudspeakers. It does no I/O.
package offset

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat/distuv"

	"hrtfrig/internal/dsp"
)

const (
	// leastSpread is how widely the directions must scatter along an axis for the arc to see it.
	leastSpread = 0.12
	// falseAlarm is the chance that scatter alone passes for an effect.
	falseAlarm = 2e-5
)

// Shift explains path lengths by moving the microphone: path = common − direction·position.
type Shift struct {
	Common   float64
	Position r3.Vec
	// Axes is how many directions could be fitted; 0 leaves only common.
	Axes int
	// Absolute is false if a move that the arc cannot see would change common.
	Absolute bool
	// Significant is true if position explains more than scatter would.
	Significant bool
	// Mean is common for a fit without position.
	Mean float64
	// Doubts bound the error of the fitted path for each direction.
	Doubts []float64
	// CommonDoubt bounds that of common.
	CommonDoubt float64
}

// At is the fitted path from a direction.
func (s Shift) At(direction r3.Vec) float64 { return s.Common - r3.Dot(direction, s.Position) }

// Fit fits paths, leaving out those that are far from the rest and off by more than tolerance.
func Fit(directions []r3.Vec, paths []float64, tolerance float64) Shift {
	n := len(paths)
	axes, centre := visibleAxes(directions)
	if n < len(axes)+4 {
		axes = nil
	}
	design := mat.NewDense(n, 1+len(axes), nil)
	weights, residuals := make([]float64, n), make([]float64, n)
	for i, direction := range directions {
		design.Set(i, 0, 1)
		for j, axis := range axes {
			design.Set(i, 1+j, -r3.Dot(direction, axis))
		}
		weights[i] = 1
	}
	var solution mat.VecDense
	var covariance mat.Dense
	solve := func() {
		var weighted, normal mat.Dense
		var right mat.VecDense
		weighted.Mul(design.T(), mat.NewDiagDense(n, weights))
		normal.Mul(&weighted, design)
		for j := range 1 + len(axes) {
			normal.Set(j, j, normal.At(j, j)+1e-9) // keeps it invertible whatever is left out
		}
		_ = covariance.Inverse(&normal)
		right.MulVec(&weighted, mat.NewVecDense(n, paths))
		solution.MulVec(&covariance, &right)
		for i, path := range paths {
			residuals[i] = math.Abs(path - mat.Dot(design.RowView(i), &solution))
		}
	}
	// Least absolute residuals find the outliers, and least squares then fit the rest.
	for range 30 {
		solve()
		for i, r := range residuals {
			weights[i] = 1 / max(r/tolerance, 0.02)
		}
	}
	limit := max(tolerance, 6*dsp.Median(residuals))
	if n < 12 {
		limit = max(limit, 2*tolerance) // so few say little of their own scatter
	}
	kept, sum := 0.0, 0.0
	for i, r := range residuals {
		weights[i] = 0
		if r <= limit {
			weights[i], kept, sum = 1, kept+1, sum+paths[i]
		}
	}
	solve()

	fit := Shift{Common: solution.AtVec(0), Axes: len(axes), Mean: sum / kept, Doubts: make([]float64, n)}
	for j, axis := range axes {
		fit.Position = r3.Add(fit.Position, r3.Scale(solution.AtVec(1+j), axis))
		centre = r3.Sub(centre, r3.Scale(r3.Dot(centre, axis), axis))
	}
	fit.Absolute = len(axes) > 0 && r3.Norm(centre) < leastSpread
	var left, total float64
	for i, w := range weights {
		left, total = left+w*residuals[i]*residuals[i], total+w*(paths[i]-fit.Mean)*(paths[i]-fit.Mean)
	}
	freedom := kept - 1 - float64(len(axes))
	spread := math.Inf(1)
	if freedom >= 1 {
		spread = math.Sqrt(left/freedom) * distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(1-10*falseAlarm)
		if len(axes) > 0 && total > left {
			ratio := (total - left) / float64(len(axes)) / (left/freedom + 1e-12*tolerance*tolerance)
			fit.Significant = distuv.F{D1: float64(len(axes)), D2: freedom}.Survival(ratio) < falseAlarm
		}
	}
	fit.CommonDoubt = spread * math.Sqrt(covariance.At(0, 0))
	for i := range fit.Doubts {
		fit.Doubts[i] = spread * math.Sqrt(mat.Inner(design.RowView(i), &covariance, design.RowView(i)))
	}
	return fit
}

// visibleAxes lists the axes along which the directions differ, and gives their mean.
func visibleAxes(directions []r3.Vec) (axes []r3.Vec, centre r3.Vec) {
	n := float64(len(directions))
	for _, direction := range directions {
		centre = r3.Add(centre, r3.Scale(1/n, direction))
	}
	scatter := mat.NewSymDense(3, nil)
	for _, direction := range directions {
		d := r3.Sub(direction, centre)
		scatter.SymRankOne(scatter, 1/n, mat.NewVecDense(3, []float64{d.X, d.Y, d.Z}))
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(scatter, true) {
		return nil, centre
	}
	eigen.VectorsTo(&vectors)
	for j, variance := range eigen.Values(nil) {
		if variance > leastSpread*leastSpread {
			axes = append(axes, r3.Vec{X: vectors.At(0, j), Y: vectors.At(1, j), Z: vectors.At(2, j)})
		}
	}
	return axes, centre
}
