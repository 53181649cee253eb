package precheck

import (
	"math"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/sessiondir/record"
)

// noiseSpectrum adds the fine spectrum, which is not stored.
type noiseSpectrum struct {
	record.Noise
	// density is the power in each of evenly spaced bins from 0 to half the sample rate, scaled so
	// that white noise has its variance in every bin.
	density [2][]float64
}

// noise is measured before the probe arrives or after it has died away, whichever gives more.
func (h *hearing) noise() noiseSpectrum {
	rate := h.probe.rate
	const decaySeconds = 0.15
	arrival := max(0, int(h.arrival))
	first, end := arrival+h.probe.length+gauge.FramesIn(decaySeconds, rate), len(h.inputs.Ears[0])
	if end-first < arrival {
		first, end = 0, arrival-gauge.FramesIn(probeWindowSeconds, rate)
	}
	var noise noiseSpectrum
	for ear, samples := range h.inputs.Ears {
		noise.density[ear] = powerDensity(samples[first:end], dsp.FastLength(gauge.FramesIn(0.04, rate)))
		noise.Level[ear] = bandLevel(noise.density[ear], 0, 1)
	}
	for centre := 62.5; centre < rate/2; centre *= 2 {
		octave := record.Octave{Centre: centre}
		for ear, density := range noise.density {
			octave.Level[ear] = bandLevel(density, centre/math.Sqrt2/(rate/2), centre*math.Sqrt2/(rate/2))
		}
		noise.Octaves = append(noise.Octaves, octave)
	}
	return noise
}

// bandLevel is the level between two frequencies, given as shares of half the sample rate.
func bandLevel(density []float64, low, high float64) float64 {
	last := float64(len(density) - 1)
	var power float64
	for f, v := range density {
		power += v * max(0, min(float64(f)+0.5, min(1, high)*last)-max(float64(f)-0.5, low*last))
	}
	return dsp.PowerDB(power / last)
}

// powerDensity is Welch's estimate from segments of n samples, without those that a cough made
// far louder than the rest.
func powerDensity(x []float32, n int) []float64 {
	s := newSegmenter(n)
	var periodograms [][]complex128
	var upperPowers []float64
	for ; len(x) >= n; x = x[n/2:] {
		bins := s.bins(x)
		var upper float64
		for _, v := range bins[n/64:] {
			upper += dsp.BinPower(v)
		}
		periodograms, upperPowers = append(periodograms, bins), append(upperPowers, upper)
	}
	density := make([]float64, n/2+1)
	var kept float64
	limit := 3 * dsp.Quantile(upperPowers, 0.3)
	for i, bins := range periodograms {
		if upperPowers[i] > limit {
			continue
		}
		kept++
		for f, v := range bins {
			density[f] += dsp.BinPower(v)
		}
	}
	for f := range density {
		density[f] /= max(1, kept)
	}
	return density
}

// segmenter transforms segments through a Hann window, scaled so that white noise has its variance in every bin.
type segmenter struct {
	fft             *dsp.FFT
	window, segment []float64
}

func newSegmenter(n int) segmenter {
	const hannPower = 3.0 / 8
	s := segmenter{dsp.NewFFT(n), make([]float64, n), make([]float64, n)}
	for k := range s.window {
		s.window[k] = (0.5 - 0.5*math.Cos(2*math.Pi*float64(k)/float64(n))) / math.Sqrt(hannPower*float64(n))
	}
	return s
}

// bins are those of the start of x, less its mean.
func (s segmenter) bins(x []float32) []complex128 {
	var mean float64
	for _, v := range x[:len(s.window)] {
		mean += float64(v)
	}
	mean /= float64(len(s.window))
	for k, w := range s.window {
		s.segment[k] = w * (float64(x[k]) - mean)
	}
	return s.fft.Forward(nil, s.segment)
}
