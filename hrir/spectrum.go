package hrir

import (
	"math"
	"math/cmplx"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
)

// blockSize directions are worth a goroutine and its workspace.
const blockSize = 128

// inBlocks has work do the indices below n, in runs, on all cores.
func inBlocks(n int, work func(first, end int)) {
	if 0 < n && n <= blockSize {
		work(0, n)
		return
	}
	parallel.Each((n+blockSize-1)/blockSize, func() func(int) {
		return func(block int) { work(block*blockSize, min((block+1)*blockSize, n)) }
	})
}

// sumOfBlocks adds up the vectors that work fills, in an order that does not depend on the cores.
func sumOfBlocks[T float64 | complex128](n, length int, work func(sum []T, first, end int)) []T {
	parts := make([][]T, (n+blockSize-1)/blockSize)
	inBlocks(n, func(first, end int) {
		parts[first/blockSize] = make([]T, length)
		work(parts[first/blockSize], first, end)
	})
	total := make([]T, length)
	for _, part := range parts {
		for i, v := range part {
			total[i] += v
		}
	}
	return total
}

// transform takes responses to and from spectra of one length, for one goroutine.
type transform struct {
	fft  *dsp.FFT
	time []float64
}

func newTransform(n int) *transform { return &transform{dsp.NewFFT(n), make([]float64, n)} }

// spectrum is that of h padded with zeros and delayed by any number of samples. dst may be nil.
func (t *transform) spectrum(dst []complex128, h []float64, delay float64) []complex128 {
	clear(t.time[copy(t.time, h):])
	dst = t.fft.Forward(dst, t.time)
	delayBins(dst, delay)
	return dst
}

// response is valid until the transform's next use.
func (t *transform) response(bins []complex128) []float64 { return t.fft.Inverse(t.time, bins) }

// delayBins delays the sequence of even length that has these bins.
func delayBins(bins []complex128, samples float64) {
	if samples == 0 {
		return
	}
	step, turn := cmplx.Rect(1, -math.Pi*samples/float64(len(bins)-1)), complex(1, 0)
	for k := range bins {
		bins[k] *= turn
		turn *= step
	}
}

// binEnergy is the energy of the sequence of even length that has these bins.
func binEnergy(bins []complex128) float64 {
	last := len(bins) - 1
	sum := (dsp.BinPower(bins[0]) + dsp.BinPower(bins[last])) / 2
	for _, v := range bins[1:last] {
		sum += dsp.BinPower(v)
	}
	return sum / float64(last)
}

// addScaled adds a real multiple of some bins to sum.
func addScaled(sum []complex128, factor float64, bins []complex128) {
	sum = sum[:len(bins)]
	for k, v := range bins {
		sum[k] += complex(factor*real(v), factor*imag(v))
	}
}
