package headphones

import (
	"math"
	"math/cmplx"
	"slices"

	"hrtfrig/internal/dsp"
)

// smoothing in octaves is finer than hearing, and coarser than what moves with each seating.
const smoothing = 1.0 / 12

// grid holds spectra on the bins of one transform.
type grid struct {
	fft  *dsp.FFT
	rate float64
}

func newGrid(rate float64, taps int) grid { return grid{dsp.NewFFT(dsp.FastLength(4 * taps)), rate} }

func (g grid) bins() int { return g.fft.Len()/2 + 1 }

func (g grid) hz(bin int) float64 { return float64(bin) * g.rate / float64(g.fft.Len()) }

// bin is the nearest to a frequency, short of the converters' band edge.
func (g grid) bin(hz float64) int {
	return int(math.Round(min(hz/g.rate, 0.45) * float64(g.fft.Len())))
}

// levels gives a response's smoothed level in dB at each bin.
func (g grid) levels(response []float64) []float64 {
	sums := make([]float64, g.bins()+1)
	for i, v := range g.fft.Forward(nil, dsp.Resized(response, g.fft.Len())) {
		sums[i+1] = sums[i] + math.Pow(cmplx.Abs(v), 2)
	}
	levels := make([]float64, g.bins())
	for i := range levels {
		reach := int(float64(i) * (math.Exp2(smoothing/2) - 1))
		from, to := i-reach, min(len(levels), i+reach+1)
		levels[i] = dsp.PowerDB((sums[to] - sums[from]) / float64(to-from))
	}
	return levels
}

// loudest is a response's greatest gain in dB above the rumble of a room.
func (g grid) loudest(response []float64) float64 {
	return slices.Max(g.levels(response)[g.bin(100):g.bin(20000)])
}

// mean averages a quantity from low to high Hz, giving every octave the same weight.
func (g grid) mean(low, high float64, quantity func(bin int) float64) float64 {
	sum, weight := 0.0, 0.0
	for i := max(1, g.bin(low)); i <= g.bin(high); i++ {
		sum, weight = sum+quantity(i)/float64(i), weight+1/float64(i)
	}
	return sum / weight
}

// rms is the RMS of a quantity in the same way.
func (g grid) rms(low, high float64, quantity func(bin int) float64) float64 {
	return math.Sqrt(g.mean(low, high, func(i int) float64 { return math.Pow(quantity(i), 2) }))
}
