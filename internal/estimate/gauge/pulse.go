package gauge

import (
	"math"

	"hrtfrig/internal/dsp"
)

// Pulse describes one short impulse response.
type Pulse struct {
	Onset  float64 // tap of the first strong peak of its envelope
	Peak   float64 // greatest power of its envelope
	Energy float64 // in all
	Level  float64 // mean power gain in levelBand
	Flat   bool    // as flat as only a cable is
}

// levelBand is where rooms are quiet and the level at an ear depends little on elevation.
var levelBand = Passband{Low: 1000, High: 3500}

// PulseMeter describes responses of one length.
type PulseMeter struct {
	coarse, fine     *dsp.FFT
	shape, weights   []float64
	Bins, padded     []complex128
	inPhase, shifted []float64
}

const pulseUpsampling = 2

// NewPulseMeter takes onsets within band.
func NewPulseMeter(taps int, rate float64, band Passband) *PulseMeter {
	n := dsp.FastLength(taps)
	fine := pulseUpsampling * n
	return &PulseMeter{
		coarse: dsp.NewFFT(n), fine: dsp.NewFFT(fine),
		shape: band.Gains(n, rate), weights: levelBand.Gains(n, rate),
		Bins: make([]complex128, n/2+1), padded: make([]complex128, fine/2+1),
		inPhase: make([]float64, fine), shifted: make([]float64, fine),
	}
}

// Measure describes a response, and leaves its spectrum in Bins.
func (m *PulseMeter) Measure(response []float64) Pulse {
	m.coarse.Forward(m.Bins, dsp.Resized(response, m.coarse.Len()))
	var p Pulse
	var weight, strongest float64
	weakest := math.Inf(1)
	for f, v := range m.Bins {
		power := dsp.BinPower(v)
		p.Level += m.weights[f] * power
		weight += m.weights[f]
		if m.shape[f] == 1 {
			weakest, strongest = min(weakest, power), max(strongest, power)
		}
		m.padded[f] = Scaled(v, m.shape[f]*pulseUpsampling)
	}
	p.Level /= weight + Tiny
	p.Flat = strongest > 0 && strongest < 1.2*weakest

	m.fine.Inverse(m.inPhase, m.padded)
	for f := range m.Bins {
		m.padded[f] *= complex(0, -1)
	}
	envelope := m.fine.Inverse(m.shifted, m.padded)
	for k, v := range m.inPhase {
		envelope[k] = envelope[k]*envelope[k] + v*v
		p.Energy += v * v / pulseUpsampling
	}
	p.Peak, _ = dsp.Peak(envelope)
	p.Onset = firstPeak(envelope, p.Peak/4) / pulseUpsampling
	return p
}

// firstPeak is the place of the first local maximum that reaches least.
func firstPeak(x []float64, least float64) float64 {
	for k := 1; k+1 < len(x); k++ {
		if x[k] >= least && x[k] >= x[k+1] {
			return float64(k) + vertex(x[k-1], x[k], x[k+1])
		}
	}
	return 0
}

// Edge is the tap at which the envelope of the response measured last rises through half of its
// peak within reach taps of near. A pinna shifts the peak with elevation far more than the edge.
func (m *PulseMeter) Edge(near float64, reach int) float64 {
	envelope, centre := m.shifted, int(near*pulseUpsampling)
	peak, k := dsp.Peak(Around(envelope, centre, reach*pulseUpsampling))
	k += max(0, centre-reach*pulseUpsampling)
	for k > 0 && envelope[k-1] >= peak/4 {
		k--
	}
	if k == 0 {
		return 0
	}
	below, above := math.Sqrt(envelope[k-1]), math.Sqrt(envelope[k])
	return (float64(k) - (above-math.Sqrt(peak)/2)/(above-below)) / pulseUpsampling
}

// Floor is the mean power that noise gives the envelope of the response measured last.
func (m *PulseMeter) Floor() float64 { return dsp.Median(m.shifted) / math.Ln2 }
