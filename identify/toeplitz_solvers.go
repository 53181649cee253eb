package identify

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	defaultTaylorTerms = 4 // the paper's 2 leave about as much error as its noise does
	defaultIterations  = 200
	// An iteration is done when what it could still gain is this share of the error that noise
	// causes, or this share of the recording, which is the rounding of a float32.
	negligibleBesideNoise = 1e-4
	negligibleBesideSound = 1e-15
)

// earSystem is the normal equations R·a = r of one ear.
type earSystem struct {
	*toeplitzProblem
	model      *turnModel
	filter     *rowFilter
	projection *mat.Dense // r
	series     *mat.Dense // a
	energy     float64    // of the recording
	iterations int
}

func entries(m *mat.Dense) []float64 { return m.RawMatrix().Data }

// multiply sets dst to R·series. R is never formed: the series is played through the turn, and
// what comes out is projected back.
func (s *earSystem) multiply(ctx context.Context, dst, series *mat.Dense) error {
	return s.model.projectAll(ctx, dst, s.spans, func(y []float64, _ int64) { s.model.predict(y, series) })
}

// precondition sets dst to D⁻¹·series, where D is the paper's (17): the angles' Gram matrix times
// the excitation's autocorrelation. For one even turn it is R's block diagonal.
func (s *earSystem) precondition(dst, series *mat.Dense) {
	dst.Mul(s.angleInverse, series)
	for i := range 2*s.order + 1 {
		s.filter.solve(dst.RawRowView(i), s.tapInverse)
	}
}

// descend solves by exact line searches, along the residual or along directions conjugate to the
// earlier ones. Given no number of iterations, it stops once more would not show beside the noise.
func (s *earSystem) descend(ctx context.Context, iterations int, conjugate, preconditioned bool) error {
	residual, scaled := mat.DenseCopyOf(s.projection), s.model.newSeries()
	direction, image := s.model.newSeries(), s.model.newSeries()
	unexplained, previous := s.energy, 0.0
	for ; s.iterations < cmp.Or(iterations, defaultIterations); s.iterations++ {
		s.precondition(scaled, residual)
		left := floats.Dot(entries(residual), entries(scaled))
		if left <= negligibleBesideSound*s.energy || iterations == 0 && left <= negligibleBesideNoise*s.load*unexplained {
			break
		}
		gradient := residual
		if preconditioned {
			gradient = scaled
		}
		slope, kept := floats.Dot(entries(residual), entries(gradient)), 0.0
		if conjugate && previous > 0 {
			kept = slope / previous
		}
		floats.AddScaledTo(entries(direction), entries(gradient), kept, entries(direction))
		if err := s.multiply(ctx, image, direction); err != nil {
			return err
		}
		step := slope / floats.Dot(entries(direction), entries(image))
		floats.AddScaled(entries(s.series), step, entries(direction))
		floats.AddScaled(entries(residual), -step, entries(image))
		unexplained, previous = unexplained-step*slope, slope
	}
	return nil
}

// expand sums the paper's series (19) up to the given power, by Horner's rule: each round is
// a ← a + D⁻¹·(r − R·a).
func (s *earSystem) expand(ctx context.Context, approximation *subToeplitz, terms int) error {
	residual, change := s.model.newSeries(), s.model.newSeries()
	s.precondition(s.series, s.projection)
	for ; s.iterations < terms && ctx.Err() == nil; s.iterations++ {
		approximation.multiply(residual, s.series, s.filter)
		residual.Sub(s.projection, residual)
		s.precondition(change, residual)
		s.series.Add(s.series, change)
	}
	return ctx.Err()
}
