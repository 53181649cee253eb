package identify

import (
	"context"
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"hrtfrig/internal/dsp"
)

// diagonalLoading, relative to the excitation's power, keeps the inverse of its autocorrelation
// finite where it has no power.
const diagonalLoading = 1e-9

// toeplitzInverse is the inverse of a symmetric Toeplitz matrix in Gohberg and Semencul's form
// L(u)·L(u)ᵀ − L(v)·L(v)ᵀ, L being lower triangular and Toeplitz. It holds the spectra of u and v.
type toeplitzInverse [2][]complex128

func invertToeplitz(row []float64) (toeplitzInverse, error) {
	// Levinson's recursion gives the prediction error filter, and v is its mirror image.
	n := len(row)
	filter, mirrored, spare := make([]float64, n), make([]float64, n+1), make([]float64, n)
	filter[0], mirrored[n] = 1, 1
	power := row[0] * (1 + diagonalLoading)
	for i := 1; i < n; i++ {
		reflection := -floats.Dot(mirrored[n-i+1:], row[1:i+1]) / power
		copy(spare, filter[:i+1])
		floats.AddScaled(filter[:i+1], reflection, mirrored[n-i:])
		floats.AddScaled(mirrored[n-i:], reflection, spare[:i+1])
		power *= 1 - reflection*reflection
		if !(power > 0) {
			return toeplitzInverse{}, errors.New("the excitation leaves too many frequencies silent to identify responses of this length")
		}
	}
	fft := dsp.NewFFT(dsp.FastLength(2 * n))
	var inverse toeplitzInverse
	for i, column := range [...][]float64{filter, mirrored[:n]} {
		floats.Scale(1/math.Sqrt(power), column)
		inverse[i] = fft.Forward(nil, dsp.Resized(column, fft.Len()))
	}
	return inverse, nil
}

// rowFilter applies Toeplitz matrices to rows of one length.
type rowFilter struct {
	fft       *dsp.FFT
	samples   []float64
	bins, row []complex128
}

func newRowFilter(length int) *rowFilter {
	n := dsp.FastLength(2 * length)
	return &rowFilter{dsp.NewFFT(n), make([]float64, n), make([]complex128, n/2+1), make([]complex128, n/2+1)}
}

func (r *rowFilter) transform(dst []complex128, row []float64) []complex128 {
	clear(r.samples[copy(r.samples, row):])
	return r.fft.Forward(dst, r.samples)
}

// solve multiplies a row by the inverse, in place.
func (r *rowFilter) solve(row []float64, inverse toeplitzInverse) {
	r.transform(r.row, row)
	length := len(row)
	clear(row)
	for i, sign := range [...]float64{1, -1} {
		for f, v := range inverse[i] {
			r.bins[f] = r.row[f] * cmplx.Conj(v)
		}
		r.transform(r.bins, r.fft.Inverse(r.samples, r.bins)[:length])
		for f, v := range inverse[i] {
			r.bins[f] *= v
		}
		floats.AddScaled(row, sign, r.fft.Inverse(r.samples, r.bins)[:length])
	}
}

// subToeplitz is the paper's approximation of R by its first row, which makes each block Toeplitz.
// A convolution over orders is a product in azimuth, so it is held as the spectrum of the
// excitation's autocorrelation around each of 4Q+1 azimuths.
type subToeplitz struct {
	basis   *mat.Dense
	spectra [][]float64
}

func (p *toeplitzProblem) newSubToeplitz(ctx context.Context) (*subToeplitz, error) {
	model := newTurnModel(p.take, p.window, 2*p.order, p.path.topSpeed())
	firstRow := model.newSeries()
	err := model.projectAll(ctx, firstRow, p.spans, func(y []float64, first int64) {
		copyEndless(y, p.take.Excitation, first-p.take.Latency-int64(p.window.first))
	})
	if err != nil {
		return nil, err
	}
	azimuths := 4*p.order + 1
	degrees := func(i int) float64 { return 360 * float64(i) / float64(azimuths) }
	var local mat.Dense
	local.Mul(basisAt(azimuths, 2*p.order, degrees), firstRow)
	s := &subToeplitz{basisAt(azimuths, p.order, degrees), make([][]float64, azimuths)}
	filter := newRowFilter(p.window.count)
	for i := range s.spectra {
		correlation := local.RawRowView(i)
		s.spectra[i] = make([]float64, len(filter.bins))
		for f, v := range filter.transform(filter.bins, correlation) {
			s.spectra[i][f] = (2*real(v) - correlation[0]) / float64(azimuths)
		}
	}
	return s, nil
}

func (s *subToeplitz) multiply(dst, series *mat.Dense, filter *rowFilter) {
	var local mat.Dense
	local.Mul(s.basis, series)
	for i, spectrum := range s.spectra {
		row := local.RawRowView(i)
		filter.transform(filter.bins, row)
		for f, power := range spectrum {
			filter.bins[f] *= complex(power, 0)
		}
		copy(row, filter.fft.Inverse(filter.samples, filter.bins))
	}
	dst.Mul(s.basis.T(), &local)
}
