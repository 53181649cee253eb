package sim

import (
	"math"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sim/head"
	"hrtfrig/internal/sim/room"
)

// Turn is a recording in the papers' model: loudspeakers that are alike and at the ears' doorstep,
// with no latency, so that raw responses are the head's own behind the loudspeakers' high-pass.
type Turn struct {
	Head       *head.Head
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
func (t Turn) Truth() *head.Head { return t.Head.Behind(t.HighPass, t.Taps) }

// Render gives the left and the right ear.
func (t Turn) Render() (ears [2][]float32) {
	const block = 512
	h, amplitude := t.Truth(), 0.0
	for _, v := range t.Excitation {
		amplitude = max(amplitude, math.Abs(v))
	}
	lead := int64(block * (4 + h.Taps/block)) // fills the histories before frame 0
	r := emptyAir(h, block, 2*int(lead))
	out := make([][]float32, len(t.Elevations))
	for m, elevation := range t.Elevations {
		l := &Loudspeaker{outputs: []int{m}, block: make([]float64, block), single: make([]float32, block), sound: room.NewHistory(r.history)}
		if t.THD > 0 {
			l.distortion = newDistortion(t.THD, amplitude, false, block)
		}
		// The outputs run one block ahead.
		r.loudspeakers, out[m] = append(r.loudspeakers, l), make([]float32, block)
		source := hrir.Direction{Elevation: elevation, Distance: math.Inf(1)}
		r.paths = append(r.paths, &path{sound: l.sound, source: source, delay: float64(h.Centre+block) - l.delay(), gain: 1})
	}
	peak, _ := dsp.Peak(h.At(hrir.Direction{Azimuth: 90})[hrir.Left])
	microphones := idealMicrophones(t.Seed, noiseDeviation(peak, amplitude, t.PeakSNR, h.Rate), h.Rate, block)
	spoilers := newMishaps(t.Seed)
	sound, period := [2][]float64{make([]float64, block), make([]float64, block)}, int64(len(t.Excitation))
	ears = [2][]float32{make([]float32, t.Frames+block), make([]float32, t.Frames+block)}
	for first := -lead; first < int64(t.Frames); first += block {
		for m, channel := range out {
			at := ((first+block-int64(m*t.Taps))%period + period) % period
			for k := range channel {
				channel[k], at = float32(t.Excitation[at]), at+1
				if at == period {
					at = 0
				}
			}
		}
		r.play(out)
		if first < 0 {
			continue
		}
		r.hear(sound, first+lead, attitude{table: -t.Azimuth(float64(first))}, attitude{table: -t.Azimuth(float64(first + block))})
		for _, start := range t.Coughs {
			if int64(start/block*block) == first {
				spoilers.cough(h.Rate)
			}
		}
		spoilers.spoil(sound)
		for ear, m := range microphones {
			m.pickUp(sound[ear])
			for k, v := range sound[ear] {
				ears[ear][int(first)+k] = float32(v)
			}
		}
	}
	return [2][]float32{ears[0][:t.Frames], ears[1][:t.Frames]}
}
