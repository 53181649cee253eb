package sphere

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// Smoother fits spherical harmonics of low order to values at some points, by least squares.
type Smoother struct {
	basis  *mat.Dense // a row for each point
	normal mat.Cholesky
}

// NewSmoother prepares for points in any arrangement, even a single ring.
func NewSmoother(points []r3.Vec, order int) *Smoother {
	// On the sphere the products xⁱ·yʲ·zᵏ with k ≤ 1, up to a degree, span the harmonics up to that order.
	s := &Smoother{basis: mat.NewDense(len(points), (order+1)*(order+1), nil)}
	for n, p := range points {
		row := s.basis.RawRowView(n)[:0]
		for i, x := 0, 1.0; i <= order; i, x = i+1, x*p.X {
			for j, xy := 0, x; i+j <= order; j, xy = j+1, xy*p.Y {
				row = append(row, xy)
				if i+j < order {
					row = append(row, xy*p.Z)
				}
			}
		}
	}
	var normal mat.SymDense
	normal.SymOuterK(1, s.basis.T())
	for i := range normal.SymmetricDim() {
		normal.SetSym(i, i, normal.At(i, i)+1e-9*math.Max(1, float64(len(points)))) // settles what the points leave open
	}
	s.normal.Factorize(&normal)
	return s
}

// Residual is what the fit leaves of values, one for each point.
func (s *Smoother) Residual(values []complex128) []complex128 {
	parts := mat.NewDense(len(values), 2, nil)
	for i, v := range values {
		parts.SetRow(i, []float64{real(v), imag(v)})
	}
	var sides, factors mat.Dense
	sides.Mul(s.basis.T(), parts)
	_ = s.normal.SolveTo(&factors, &sides) // it can only warn of the condition, which the ridge bounds
	parts.Mul(s.basis, &factors)
	residual := make([]complex128, len(values))
	for i, v := range values {
		residual[i] = v - complex(parts.At(i, 0), parts.At(i, 1))
	}
	return residual
}
