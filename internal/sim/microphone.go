package sim

import (
	"math"
	"math/rand/v2"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/rig"
)

// Microphone is the truth about a simulated microphone, and the noise that it hears.
type Microphone struct {
	Gain float64

	resonance, shelf biquad
	random           *rand.Rand
	noise            float64 // deviation before the shelf
	scratch          []float64
}

// Power is the squared gain at a share of the sample rate.
func (m *Microphone) Power(share float64) float64 { return m.Gain * m.Gain * m.resonance.power(share) }

func newMicrophones(p *rig.Profile, head *Head, o Occupant, block int) (pair [2]*Microphone) {
	height, deviation := float64(p.Simulation.Microphones.Resonance), noiseDeviation(p, head)
	for ear := range pair {
		random := rand.New(rand.NewPCG(uint64(p.Simulation.Seed), uint64(100+ear)))
		pair[ear] = &Microphone{
			Gain:      dsp.Amplitude(height * (random.Float64() - 0.5)),
			resonance: peaking(7000+6000*random.Float64(), height*(0.5+0.5*random.Float64()), 1, p.Rate()),
			shelf:     roomShelf(p.Rate()), noise: deviation, scratch: make([]float64, block),
			// A calibration and the take that follows it must not hear the same noise.
			random: rand.New(rand.NewPCG(uint64(p.Simulation.Seed), uint64(200+2*int(o)+ear))),
		}
	}
	return pair
}

func roomShelf(rate float64) biquad { return lowShelf(1000, 35, rate) }

// noiseDeviation gives the profile's peak SNR. A sweep of n samples and amplitude A over the band
// f₁ to f₂ has |X(f)|² = A²·n·rate / (4·f·ln(f₂/f₁)), and the response's noise is the mean of the
// noise's density over that.
func noiseDeviation(p *rig.Profile, head *Head) float64 {
	const n, lowest, bins = 65536, 20, 4096
	shelf, amplitude, variance := roomShelf(p.Rate()), statedAmplitude(p), 0.0
	for bin := range bins {
		share := (float64(bin) + 0.5) / (2 * bins)
		variance += shelf.power(share) * 4 * share * math.Log(p.Rate()/2/lowest) / (amplitude * amplitude * n * bins)
	}
	peak, _ := dsp.Peak(head.at(hrir.Direction{Azimuth: 90})[hrir.Left])
	distance := max(float64(p.Loudspeakers[0].Distance), 0.75)
	return peak * pathGain * 1.5 / distance * dsp.Amplitude(-float64(p.Simulation.PeakSNR)) / math.Sqrt(variance)
}

// record adds the room's noise to a block of sound, and converts it.
func (m *Microphone) record(dst []float32, sound []float64) {
	for k := range m.scratch {
		m.scratch[k] = m.noise * m.random.NormFloat64()
	}
	m.shelf.filter(m.scratch)
	for k, v := range sound {
		m.scratch[k] += v
	}
	m.resonance.filter(m.scratch)
	for k, v := range m.scratch {
		dst[k] = float32(max(-1, min(m.Gain*v, 1)))
	}
}
