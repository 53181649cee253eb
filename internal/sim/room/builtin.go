package room

import (
	"math"
	"math/rand/v2"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sim/filter"
)

// bandEdges part the four bands in which rooms are described, in Hz. The figures were taken from
// 250 Hz to 16 kHz, and the outer bands go on beyond that.
var bandEdges = [...]float64{1000, 4000, 8000}

const bands = len(bandEdges) + 1

// model describes a measured room.
type model struct {
	// decay is the energy that arrives after each of some times, in dB against the direct sound, as
	// a mean over loudspeakers.
	times []float64 // ms
	decay [bands][]float64
	// spread is the most dB by which a loudspeaker's tail lies above or below the middle.
	spread [bands]float64
	// echoes stand out of the tail, and are part of its energy.
	echoes []echo
}

type echo struct {
	at, within float64 // ms after the direct sound, and by how much that varies between loudspeakers
	level      float64 // dB
	lowPass    float64 // Hz
	wave       int
}

// models hold figures from public measurements, which docs/simulator.md credits.
var models = map[string]model{
	"chamber": {
		times: []float64{2, 5, 10, 20, 30, 40},
		decay: [bands][]float64{
			{-20, -21, -28, -34, -40, -48},
			{-24, -25, -32, -35, -43, -54},
			{-21, -21.7, -22.3, -23, -30.5, -53},
			{-16.8, -17.1, -18, -20, -26, -45},
		},
		spread: [bands]float64{1.5, 5, 8, 10},
	},
	"booth": {
		times: []float64{2, 5, 10, 20, 40},
		decay: [bands][]float64{
			{-3.5, -10, -15.5, -25, -36},
			{-4, -10, -16, -28, -55},
			{-6, -12, -19, -32, -86},
			{-9, -14, -20, -34, -78},
		},
		spread: [bands]float64{3, 3, 3, 3},
		echoes: []echo{
			{at: 2.3, within: 0.1, level: -16, lowPass: 8000, wave: wall},
			{at: 2.95, within: 0.2, level: -8.5, lowPass: 8000, wave: Floor},
			{at: 8.4, within: 0.4, level: -16, lowPass: 8000, wave: ceiling},
		},
	},
	"office": {
		times: []float64{2, 5, 10, 20, 40, 80, 160, 320},
		decay: [bands][]float64{
			{3, 2, 1, -1, -4, -9, -18, -33},
			{0, -0.7, -1.3, -4, -9, -13, -21, -37},
			{2, 1, 0, -3, -7, -11, -19, -35},
			{-1, -2, -3, -6, -12, -17, -28, -46},
		},
		spread: [bands]float64{1, 1, 1, 1},
		echoes: []echo{
			{at: 3.4, within: 0.15, level: -10, lowPass: 18000, wave: Floor},
			{at: 13.7, within: 1, level: -8, lowPass: 18000, wave: ceiling},
		},
	},
}

// synthesise draws one loudspeaker's tail. loudness, from −1 to 1, is its place in the spread.
func (m model) synthesise(random *rand.Rand, loudness, rate float64) Tail {
	length := int(m.times[len(m.times)-1] / 1000 * rate)
	fft := dsp.NewFFT(dsp.FastLength(length))
	diffuse := make([]float64, length)
	for band := range bands {
		// Dividing by the mean of the factor over all loudness keeps the room's mean energy.
		reach := m.spread[band] * math.Ln10 / 10
		factor := math.Exp(loudness*reach) * reach / math.Sinh(reach)
		noise := bandNoise(random, band, fft, rate)
		for k, power := range m.envelope(band, length, rate) {
			diffuse[k] += math.Sqrt(factor*power) * noise[k]
		}
	}
	tail := scatter(diffuse, random, rate)
	for _, e := range m.echoes {
		response := make([]float64, length)
		at := (e.at + e.within*(2*random.Float64()-1)) / 1000 * rate
		filter.AddImpulse(response, at, dsp.Amplitude(e.level+loudness*m.spread[1]/2))
		e.colour(rate).Filter(response)
		tail.Add(e.wave, 0, response[:min(length, int(at+echoRinging*rate)+filter.Reach)])
	}
	return tail
}

// echoRinging is the seconds that are kept of an echo's low-pass.
const echoRinging = 0.001

func (e echo) colour(rate float64) filter.Chain { return filter.Chain{filter.LowPass(e.lowPass, rate)} }

// envelope is the energy in each sample of a band's diffuse part, were that band as wide as the spectrum.
func (m model) envelope(band, length int, rate float64) []float64 {
	// leastDiffuse is the share of a stretch that is left where an echo would take all of it.
	const leastDiffuse = 0.15
	middles := [bands]float64{600, 2500, 6000, 12000} // Hz
	power := make([]float64, length)
	for i, from := range m.times[:len(m.times)-1] {
		to, before, after := m.times[i+1], dsp.Power(m.decay[band][i]), dsp.Power(m.decay[band][i+1])
		share := 1.0
		for _, e := range m.echoes {
			if from <= e.at && e.at < to {
				share -= dsp.Power(e.level) * e.colour(rate).Power(min(middles[band]/rate, 0.5)) / (before - after)
			}
		}
		first, end := int(from/1000*rate), int(to/1000*rate)
		fall := math.Pow(after/before, 1/float64(end-first))
		for k := first; k < end; k++ {
			power[k] = max(share, leastDiffuse) * before * (1 - fall)
			before *= fall
		}
	}
	return power
}

// bandNoise is one band of white noise whose variance is 1.
func bandNoise(random *rand.Rand, band int, fft *dsp.FFT, rate float64) []float64 {
	bins, deviation := make([]complex128, fft.Len()/2+1), math.Sqrt(float64(fft.Len())/2)
	for k := range bins {
		hz := float64(k) * rate / float64(fft.Len())
		if (band == 0 || hz >= bandEdges[band-1]) && (band == bands-1 || hz < bandEdges[band]) {
			bins[k] = complex(deviation*random.NormFloat64(), deviation*random.NormFloat64())
		}
	}
	return fft.Inverse(nil, bins)
}
