package head

import (
	"math"
	"sync"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sim/filter"
)

// Behind is the head behind a high-pass, in Hz and 0 for none, and then cut to so many taps.
func (h *Head) Behind(highPass float64, taps int) *Head {
	return &Head{Rate: h.Rate, Taps: taps, Centre: h.Centre, step: h.step, at: func(d hrir.Direction) (pair hrir.Pair) {
		for ear, response := range h.at(d) {
			pair[ear] = dsp.Resized(response, taps)
			filter.Chain{filter.HighPass(highPass, h.Rate)}.Filter(pair[ear])
		}
		return pair
	}}
}

// BandLimited is the head with each ring's Fourier series cut at an order, as a fit of spherical
// harmonics to that order would have it.
func (h *Head) BandLimited(order int) *Head {
	var mu sync.Mutex
	rings, count := map[float64][2][][]complex128{}, int(360/h.step)
	seriesAt := func(elevation float64) [2][][]complex128 {
		mu.Lock()
		defer mu.Unlock()
		if _, known := rings[elevation]; !known {
			rings[elevation] = h.ringSeries(elevation, count)
		}
		return rings[elevation]
	}
	return &Head{Rate: h.Rate, Taps: h.Taps, Centre: h.Centre, step: h.step, at: func(d hrir.Direction) hrir.Pair {
		ring, pair := seriesAt(d.Elevation), hrir.Pair{make([]float64, h.Taps), make([]float64, h.Taps)}
		for q := range order + 1 {
			sin, cos := math.Sincos(float64(q) * d.Azimuth * math.Pi / 180)
			scale := float64(min(q+1, 2)) / float64(count)
			for ear, series := range ring {
				for k, c := range series {
					pair[ear][k] += scale * (real(c[q])*cos - imag(c[q])*sin)
				}
			}
		}
		return pair
	}}
}

// ringSeries is by ear, tap and order.
func (h *Head) ringSeries(elevation float64, count int) (series [2][][]complex128) {
	pairs, fft, round := make([]hrir.Pair, count), dsp.NewFFT(count), make([]float64, count)
	for a := range pairs {
		pairs[a] = h.at(hrir.Direction{Azimuth: float64(a) * h.step, Elevation: elevation})
	}
	for ear := range series {
		for k := range h.Taps {
			for a, pair := range pairs {
				round[a] = pair[ear][k]
			}
			series[ear] = append(series[ear], fft.Forward(nil, round))
		}
	}
	return series
}
