package sim

import (
	"math"
	"math/rand/v2"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sim/filter"
	"hrtfrig/internal/sim/head"
	"hrtfrig/rig"
)

// Microphone is the truth about a simulated microphone, and the noise that it hears.
type Microphone struct {
	Gain float64

	resonance, shelf filter.Chain
	random           *rand.Rand
	noise            float64 // deviation before the shelf
	scratch          []float64
	// calibrator is the amplitude of its tone, and phase in radians where that has got to.
	calibrator, phase, phaseStep float64
}

// Power is the squared gain at a share of the sample rate.
func (m *Microphone) Power(share float64) float64 { return m.Gain * m.Gain * m.resonance.Power(share) }

func idealMicrophones(seed int, noise, rate float64, block int) (pair [2]*Microphone) {
	for ear := range pair {
		pair[ear] = &Microphone{
			Gain: 1, shelf: roomShelf(rate), noise: noise, scratch: make([]float64, block),
			random: rand.New(rand.NewPCG(uint64(seed), uint64(200+ear))),
		}
	}
	return pair
}

func newMicrophones(p *rig.Profile, h *head.Head, o Occupant, block int) [2]*Microphone {
	s := p.Simulation
	peak, _ := dsp.Peak(h.At(hrir.Direction{Azimuth: 90})[hrir.Left])
	peak *= pathGain * 1.5 / max(float64(p.Loudspeakers[0].Distance), 0.75)
	// A calibration and the take that follows it must not hear the same noise.
	pair := idealMicrophones(3*s.Seed+int(o), noiseDeviation(peak, statedAmplitude(p), float64(s.PeakSNR), p.Rate()), p.Rate(), block)
	for ear, m := range pair {
		random, height := rand.New(rand.NewPCG(uint64(s.Seed), uint64(100+ear))), float64(s.Microphones.Resonance)
		m.Gain = dsp.Amplitude(height * (random.Float64() - 0.5))
		m.resonance = filter.Chain{filter.Peaking(7000+6000*random.Float64(), height*(0.5+0.5*random.Float64()), 1, p.Rate())}
	}
	return pair
}

// fullScaleSPL is the dB SPL of a sine that fills the range of a microphone whose Gain is 1.
const fullScaleSPL = 120

// SetCalibrator puts the profile's calibrator, which sounds at 1 kHz, on a microphone or takes it off.
func (r *Rig) SetCalibrator(ear int, on bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	m := r.Microphones[ear]
	m.calibrator, m.phaseStep = 0, 2*math.Pi*1000/r.rate
	if on {
		m.calibrator = dsp.Amplitude(float64(*r.profile.Calibration.Calibrator) - fullScaleSPL)
	}
}

func roomShelf(rate float64) filter.Chain { return filter.Chain{filter.LowShelf(1000, 35, rate)} }

// noiseDeviation gives a peak SNR in dB. A sweep of n samples and amplitude A over the band
// f₁ to f₂ has |X(f)|² = A²·n·rate / (4·f·ln(f₂/f₁)), and the response's noise is the mean of the
// noise's density over that.
func noiseDeviation(peak, amplitude, snr, rate float64) float64 {
	const n, lowest, bins = 65536, 20, 4096
	shelf, variance := roomShelf(rate), 0.0
	for bin := range bins {
		share := (float64(bin) + 0.5) / (2 * bins)
		variance += shelf.Power(share) * 4 * share * math.Log(rate/2/lowest) / (amplitude * amplitude * n * bins)
	}
	return peak * dsp.Amplitude(-snr) / math.Sqrt(variance)
}

// noisePower is that of the room's noise as pickUp adds it.
func (m *Microphone) noisePower() (power float64) {
	const bins = 4096
	for bin := range bins {
		power += m.noise * m.noise * m.shelf.Power((float64(bin)+0.5)/(2*bins)) / bins
	}
	return power
}

// pickUp turns a block of sound into the microphone's signal, with the room's noise.
func (m *Microphone) pickUp(sound []float64) {
	for k := range m.scratch {
		m.scratch[k] = m.noise * m.random.NormFloat64()
	}
	m.shelf.Filter(m.scratch)
	for k, v := range m.scratch {
		sound[k] = m.Gain * (sound[k] + v)
	}
	for k := 0; m.calibrator > 0 && k < len(sound); k++ {
		m.phase += m.phaseStep
		sound[k] = m.Gain * m.calibrator * math.Sin(m.phase) // it seals the room out
	}
	m.resonance.Filter(sound)
}
