package identify

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/internal/dsp"
)

// fillBasis is realBasis in single precision, at an angle in radians and times a factor.
func fillBasis(dst []float32, angle float64, factor float32) {
	sin, cos := math.Sincos(angle)
	dst[0] = factor
	// Chebyshev's recurrence has half the work of a rotating phasor.
	scale := math.Sqrt2 * float64(factor)
	cosBefore, sinBefore, cosNow, sinNow, twice := scale, 0.0, scale*cos, scale*sin, 2*cos
	for i := 2; i < len(dst); i += 2 {
		dst[i-1], dst[i] = float32(cosNow), float32(sinNow)
		cosBefore, cosNow = cosNow, twice*cosNow-cosBefore
		sinBefore, sinNow = sinNow, twice*sinNow-sinBefore
	}
}

// basisMatrix has a row of the basis for each azimuth in degrees.
func basisMatrix(azimuths []float64, terms int) dsp.Matrix {
	basis := dsp.NewMatrix(len(azimuths), terms)
	for a, azimuth := range azimuths {
		fillBasis(basis.Row(a), azimuth*math.Pi/180, 1)
	}
	return basis
}

// orderOfTerm is q for the terms 1, cos φ, sin φ, cos 2φ, …
func orderOfTerm(term int) int { return (term + 1) / 2 }

// moments are Σ w·exp(jnφ) over a block's cells, for n up to twice the order. They determine its
// normal equations.
type moments []complex128

func (m moments) add(angle, weight float64) {
	sin, cos := math.Sincos(angle)
	before, now, twice := complex(weight*cos, -weight*sin), complex(weight, 0), 2*cos
	for n := range m {
		m[n] += now
		before, now = now, complex(twice*real(now)-real(before), twice*imag(now)-imag(before))
	}
}

// product is the weighted sum of the basis's term i times its term j ≤ i.
func (m moments) product(i, j int) float64 {
	p, q := orderOfTerm(i), orderOfTerm(j)
	sum, difference := m[p+q], m[p-q]
	switch cosI, cosJ := i%2 == 1, j%2 == 1; {
	case i == 0:
		return real(sum)
	case j == 0 && cosI:
		return math.Sqrt2 * real(sum)
	case j == 0:
		return math.Sqrt2 * imag(sum)
	case cosI && cosJ:
		return real(difference) + real(sum)
	case cosI:
		return imag(sum) - imag(difference)
	case cosJ:
		return imag(sum) + imag(difference)
	}
	return real(difference) - real(sum)
}

// normalSolver factors one block's equations after another.
type normalSolver struct {
	terms          int
	lower, columns []float64
	// root is R, with RᵀR the inverse of the equations. Applying it twice loses half as many digits
	// as applying the inverse would.
	root dsp.Matrix
}

func newNormalSolver(terms int) *normalSolver {
	return &normalSolver{terms, make([]float64, terms*terms), make([]float64, terms), dsp.NewMatrix(terms, terms)}
}

// factor finds root by Cholesky's method, with a positive penalty for each order on the diagonal.
func (s *normalSolver) factor(m moments, penalty []float64) {
	n := s.terms
	for i := range n {
		row := s.lower[i*n:][:i+1]
		for j := range i {
			row[j] = (m.product(i, j) - floats.Dot(row[:j], s.lower[j*n:][:j])) / s.lower[j*n+j]
		}
		row[i] = math.Sqrt(max(0, m.product(i, i)-floats.Dot(row[:i], row[:i])) + penalty[orderOfTerm(i)])
	}
	for j := range n {
		column := s.columns
		column[j] = 1 / s.lower[j*n+j]
		for i := j + 1; i < n; i++ {
			column[i] = -floats.Dot(s.lower[i*n+j:i*n+i], column[j:i]) / s.lower[i*n+i]
		}
		for i := j; i < n; i++ {
			s.root.Row(i)[j] = float32(column[i])
		}
	}
}

// solve sets dst from the projections onto the basis, and overwrites scratch of the same shape.
func (s *normalSolver) solve(dst, projections, scratch dsp.Matrix) {
	scratch.SetProduct(s.root, projections)
	dst.Clear()
	dst.AddTransposedProduct(s.root, scratch)
}
