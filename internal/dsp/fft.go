package dsp

import "gonum.org/v1/gonum/dsp/fourier"

// FFT transforms real sequences of one length. It holds scratch space: use one per goroutine.
type FFT struct{ fft *fourier.FFT }

// NewFFT prepares transforms of length n.
func NewFFT(n int) *FFT { return &FFT{fourier.NewFFT(n)} }

// Len is the length of the sequences.
func (f *FFT) Len() int { return f.fft.Len() }

// Forward returns the n/2+1 unscaled bins X(f) = Σ x(k)·exp(−2πjfk/n). dst may be nil.
func (f *FFT) Forward(dst []complex128, x []float64) []complex128 {
	return f.fft.Coefficients(dst, x)
}

// Inverse undoes Forward, scaling by 1/n. dst may be nil.
func (f *FFT) Inverse(dst []float64, bins []complex128) []float64 {
	dst = f.fft.Sequence(dst, bins)
	scale := 1 / float64(len(dst))
	for i := range dst {
		dst[i] *= scale
	}
	return dst
}
