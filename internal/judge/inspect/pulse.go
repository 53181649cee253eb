package inspect

import (
	"math"

	"hrtfrig/internal/dsp"
)

// pulse describes one short impulse response.
type pulse struct {
	onset  float64 // tap of the first strong peak of its envelope
	peak   float64 // greatest power of its envelope
	energy float64 // in all
	level  float64 // mean power gain in levelBand
	flat   bool    // as flat as only a cable is
}

// levelBand is where rooms are quiet and the level at an ear depends little on elevation.
var levelBand = passband{1000, 3500}

// pulseMeter describes responses of one length.
type pulseMeter struct {
	coarse, fine     *dsp.FFT
	shape, weights   []float64
	bins, padded     []complex128
	inPhase, shifted []float64
}

const pulseUpsampling = 2

// newPulseMeter takes onsets within band.
func newPulseMeter(taps int, rate float64, band passband) *pulseMeter {
	n := dsp.FastLength(taps)
	fine := pulseUpsampling * n
	return &pulseMeter{
		coarse: dsp.NewFFT(n), fine: dsp.NewFFT(fine),
		shape: band.gains(n, rate), weights: levelBand.gains(n, rate),
		bins: make([]complex128, n/2+1), padded: make([]complex128, fine/2+1),
		inPhase: make([]float64, fine), shifted: make([]float64, fine),
	}
}

func (m *pulseMeter) measure(response []float64) pulse {
	m.coarse.Forward(m.bins, dsp.Resized(response, m.coarse.Len()))
	var p pulse
	var weight, strongest float64
	weakest := math.Inf(1)
	for f, v := range m.bins {
		power := dsp.BinPower(v)
		p.level += m.weights[f] * power
		weight += m.weights[f]
		if m.shape[f] == 1 {
			weakest, strongest = min(weakest, power), max(strongest, power)
		}
		m.padded[f] = scaled(v, m.shape[f]*pulseUpsampling)
	}
	p.level /= weight + tiny
	p.flat = strongest > 0 && strongest < 1.2*weakest

	m.fine.Inverse(m.inPhase, m.padded)
	for f := range m.bins {
		m.padded[f] *= complex(0, -1)
	}
	envelope := m.fine.Inverse(m.shifted, m.padded)
	for k, v := range m.inPhase {
		envelope[k] = envelope[k]*envelope[k] + v*v
		p.energy += v * v / pulseUpsampling
	}
	p.peak, _ = dsp.Peak(envelope)
	p.onset = firstPeak(envelope, p.peak/4) / pulseUpsampling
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

// floor is the mean power that noise gives the envelope of the response measured last.
func (m *pulseMeter) floor() float64 { return median(m.shifted) / math.Ln2 }
