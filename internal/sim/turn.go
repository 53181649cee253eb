package sim

import (
	"math"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
)

// Turn is a recording in the papers' model: loudspeakers that are alike and at the ears' doorstep,
// with no latency, so that raw responses are the head's own behind the loudspeakers' high-pass.
type Turn struct {
	Head       *Head
	Elevations []float64
	// Excitation is one period. Loudspeaker m plays it m·Taps late, and has done so for ever.
	Excitation []float64
	Taps       int
	Frames     int
	// Azimuth is the sources', in degrees at a frame.
	Azimuth func(frame float64) float64
	// HighPass is in Hz, and 0 for none. The head is cut to Taps behind it, as the papers' model has it.
	HighPass float64
	// PeakSNR is in dB, and +Inf for no noise. THD is a share.
	PeakSNR, THD float64
	// Coughs are the frames at which they start.
	Coughs []int
	Seed   int
}

// Truth is the head behind the high-pass.
func (t Turn) Truth() *Head {
	truth := *t.Head
	truth.taps, truth.at = t.Taps, func(d hrir.Direction) (pair hrir.Pair) {
		for ear, h := range t.Head.at(d) {
			f := highPass(t.HighPass, t.Head.rate)
			pair[ear] = dsp.Resized(h, t.Taps)
			f.filter(pair[ear])
		}
		return pair
	}
	return &truth
}

// Render gives the left and the right ear.
func (t Turn) Render() (ears [2][]float32) {
	const block = 512
	head, amplitude := t.Truth(), 0.0
	for _, v := range t.Excitation {
		amplitude = max(amplitude, math.Abs(v))
	}
	r := emptyRoom(head, block)
	lead := int64(block * (2 + r.fft.Len()/block)) // fills the histories before frame 0
	out := make([][]float32, len(t.Elevations))
	for m, elevation := range t.Elevations {
		l := &Loudspeaker{outputs: []int{m}, block: make([]float64, block), filters: [2]biquad{{b0: 1}, {b0: 1}}, sound: newHistory(2 * int(lead))}
		if t.THD > 0 {
			l.distortion = newDistortion(t.THD, amplitude, false, block)
		}
		// The outputs run one block ahead.
		r.loudspeakers, out[m] = append(r.loudspeakers, l), make([]float32, block)
		r.paths = append(r.paths, newPath(l.sound, 0, elevation, float64(head.centre+block)-l.delay(), 1, head, r.fft))
	}
	peak, _ := dsp.Peak(head.at(hrir.Direction{Azimuth: 90})[hrir.Left])
	microphones, spoilers := idealMicrophones(t.Seed, noiseDeviation(peak, amplitude, t.PeakSNR, head.rate), head.rate, block), newMishaps(t.Seed)
	sound, period := [2][]float64{make([]float64, block), make([]float64, block)}, int64(len(t.Excitation))
	ears = [2][]float32{make([]float32, t.Frames+block), make([]float32, t.Frames+block)}
	for first := -lead; first < int64(t.Frames); first += block {
		for m, channel := range out {
			at := ((first+block-int64(m*t.Taps))%period + period) % period
			for k := range channel {
				if channel[k], at = float32(t.Excitation[at]), at+1; at == period {
					at = 0
				}
			}
		}
		if r.play(out); first < 0 {
			continue
		}
		r.hear(sound, first+lead, attitude{table: -t.Azimuth(float64(first))}, attitude{table: -t.Azimuth(float64(first + block))})
		for _, start := range t.Coughs {
			if int64(start/block*block) == first {
				spoilers.cough(head.rate)
			}
		}
		spoilers.spoil(sound)
		for ear, m := range microphones {
			m.record(ears[ear][first:], sound[ear], math.Inf(1))
		}
	}
	return [2][]float32{ears[0][:t.Frames], ears[1][:t.Frames]}
}

// BandLimited is the head with each ring's Fourier series cut at an order, as a fit of spherical
// harmonics to that order would have it. It is not safe for concurrent use.
func (h *Head) BandLimited(order int) *Head {
	limited, rings, count := *h, map[float64][2][][]complex128{}, int(360/h.step)
	limited.at = func(d hrir.Direction) hrir.Pair {
		ring, known := rings[d.Elevation]
		if !known {
			ring = h.ringSeries(d.Elevation, count)
			rings[d.Elevation] = ring
		}
		pair := hrir.Pair{make([]float64, h.taps), make([]float64, h.taps)}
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
	}
	return &limited
}

// ringSeries is by ear, tap and order.
func (h *Head) ringSeries(elevation float64, count int) (series [2][][]complex128) {
	pairs, fft, round := make([]hrir.Pair, count), dsp.NewFFT(count), make([]float64, count)
	for a := range pairs {
		pairs[a] = h.at(hrir.Direction{Azimuth: float64(a) * h.step, Elevation: elevation})
	}
	for ear := range series {
		for k := range h.taps {
			for a, pair := range pairs {
				round[a] = pair[ear][k]
			}
			series[ear] = append(series[ear], fft.Forward(nil, round))
		}
	}
	return series
}
