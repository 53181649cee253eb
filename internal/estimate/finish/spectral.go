package finish

import (
	"math"
	"math/cmplx"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/dsp/sphere"
)

// equaliseDiffuseField divides by the minimum-phase mean magnitude, in place. Each part of the
// sphere counts by its area; the nearest direction stands for one that was not measured.
func equaliseDiffuseField(set *hrir.Set, maxBoost float64) {
	const samples = 2000
	n := dsp.FastLength(max(4*set.Taps(), 1024))
	grid, fft, mean := sphere.NewGrid(sphere.Points(set.Directions)), dsp.NewFFT(n), make([]float64, n/2+1)
	for _, p := range sphere.Spiral(samples) {
		i, _ := grid.Nearest(p)
		for _, h := range set.Responses[i] {
			for k, v := range fft.Forward(nil, dsp.Resized(h, n)) {
				mean[k] += dsp.BinPower(v) / (2 * samples)
			}
		}
	}
	floor := dsp.Median(mean)*dsp.Power(-maxBoost) + math.SmallestNonzeroFloat64
	for k, p := range mean {
		mean[k] = -math.Log(max(p, floor)) / 2
	}
	filter := fft.MinimumPhaseLog(mean)
	for k, v := range filter {
		filter[k] = cmplx.Exp(v)
	}
	changeSpectra(set, n, func(_ int, _ *dsp.FFT, bins []complex128) {
		for k, v := range filter {
			bins[k] *= v
		}
	})
	record(set, "diffuse-field equalised")
}

// changeSpectra filters every response in place, through a transform of length n.
func changeSpectra(set *hrir.Set, n int, change func(direction int, fft *dsp.FFT, bins []complex128)) {
	parallel.Each(len(set.Responses), func() func(int) {
		fft, time, bins := dsp.NewFFT(n), make([]float64, n), make([]complex128, n/2+1)
		return func(i int) {
			for _, h := range set.Responses[i] {
				clear(time[copy(time, h):])
				change(i, fft, fft.Forward(bins, time))
				copy(h, fft.Inverse(time, bins))
			}
		}
	})
}
