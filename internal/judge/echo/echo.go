// Package echo finds an electrical echo in a turn, as from monitoring the inputs. It does no I/O.
package echo

import (
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/sessiondir/record"
)

// Listener adds up the power spectra of a turn's views, for each ear.
type Listener [2][]float64

// Add takes the spectra of all loudspeakers' responses, laid end to end, at one angle.
func (p *Listener) Add(view gauge.Spectra) {
	for ear, bins := range view {
		if p[ear] == nil {
			p[ear] = make([]float64, len(bins))
		}
		var whole float64
		for _, v := range bins {
			whole += dsp.BinPower(v)
		}
		// A cough counts no more than any other view.
		for f, v := range bins {
			p[ear][f] += dsp.BinPower(v) / (whole + gauge.Tiny)
		}
	}
}

const (
	// Seconds. Before earliestEcho the pinna still rings; no monitoring path takes longer than latestEcho.
	earliestEcho, latestEcho = 0.7e-3, 60e-3
	// faintestEcho is a share of the amplitude, which costs a third of the audible limit.
	faintestEcho = 0.035
	// sharpness is how many times an electrical echo's peak exceeds all within a millisecond.
	sharpness = 3
)

// Find looks for a copy of the sound that has the very same delay at every angle, which only wires give it: a reflection comes
// from a direction of its own, and its delay at an ear changes as the head turns. It is nil for none.
// The views had transforms of the given size; the programme repeats after cycle samples, and has slots of so many taps.
func (p *Listener) Find(size, cycle, taps int, rate float64) *record.Echo {
	fft := dsp.NewFFT(size)
	var likeness [2][]float64
	for ear, power := range p {
		if power == nil {
			return nil
		}
		likeness[ear] = autocorrelation(power, fft, rate)
	}
	own, around := gauge.FramesIn(0.1e-3, rate), gauge.FramesIn(1e-3, rate)
	first := gauge.FramesIn(earliestEcho, rate)
	var found *record.Echo
	for lag := first; lag < min(cycle/2, gauge.FramesIn(latestEcho, rate)); lag++ {
		e := record.Echo{Delay: float64(lag) / rate}
		for ear, r := range likeness {
			peak := math.Abs(r[lag])
			if peak < faintestEcho || betweenSlots(lag, taps, rate) {
				continue
			}
			near, _ := dsp.Peak(slices.Concat(r[max(first-own, lag-around):max(first-own, lag-own)], r[min(size, lag+own+1):min(size, lag+around)]))
			if peak > sharpness*near {
				// The peak is a/(1 + a²) for an echo of size a.
				e.Size[ear] = 2 * peak / (1 + math.Sqrt(max(0, 1-4*peak*peak)))
			}
		}
		if e.Size != [2]float64{} && (found == nil || e.Size[0]+e.Size[1] > found.Size[0]+found.Size[1]) {
			found = &e
		}
	}
	return found
}

// betweenSlots reports whether a lag is about whole slots, at which two loudspeakers sound like each other's echo.
func betweenSlots(lag, taps int, rate float64) bool {
	const unequalFlights = 0.6e-3 // s
	return math.Abs(float64(gauge.NearestZero(lag, taps))) < unequalFlights*rate && 2*lag > taps
}

// autocorrelation is that of a sound with this power spectrum, once its colour is taken out. It is 1 at no lag.
func autocorrelation(power []float64, fft *dsp.FFT, rate float64) []float64 {
	const colourWidth = 1500 // Hz: one ripple of the earliest echo
	reach := max(1, int(colourWidth/2/rate*float64(fft.Len())))
	sums := make([]float64, len(power)+1)
	for f, v := range power {
		sums[f+1] = sums[f] + v
	}
	white := make([]complex128, len(power))
	for f, gain := range (gauge.Passband{Low: 2000, High: 14000}).Gains(fft.Len(), rate) {
		white[f] = complex(gain*power[f]/(sums[min(len(power), f+reach+1)]-sums[max(0, f-reach)]+gauge.Tiny), 0)
	}
	r := fft.Inverse(nil, white)
	whole := r[0] + gauge.Tiny
	for k := range r {
		r[k] /= whole
	}
	return r
}
