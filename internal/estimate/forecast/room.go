// Package forecast turns what a calibration heard of a room into the conditions of a turn, and
// chooses the slot and the turn that suit them. It does no I/O.
package forecast

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
)

const (
	// step in seconds is the resolution of a Room. A head smears an echo over more than that.
	step = 0.5e-3
	// A loudspeaker's direct sound is whole up to directSeconds after its arrival, and has faded out
	// at twice that time. The rest is the room's.
	directSeconds = 1.5e-3
	// lowestOctave in Hz holds the lowest band of the ERB score.
	lowestOctave = 250
)

// Room is how the sound dies away at the centre of the head. The zero value has no echoes.
type Room struct {
	Bands []Band // rising
}

// Band is one octave of a Room.
type Band struct {
	Frequency float64 // Hz
	// Arriving is the energy in each step from the direct sound on, over that of the direct sound.
	Arriving []float64
}

// RoomOf is the mean room of responses whose sound arrives at one tap. Silent ones are left out.
func RoomOf(responses [][]float64, arrival int, rate float64) Room {
	responses = slices.DeleteFunc(slices.Clone(responses), func(x []float64) bool { return dsp.Energy(x) == 0 })
	longest := 0
	for _, response := range responses {
		longest = max(longest, len(response))
	}
	if longest <= arrival {
		return Room{}
	}
	o := newOctaves(longest, rate)
	var room Room
	for _, hz := range o.centres {
		room.Bands = append(room.Bands, Band{hz, make([]float64, 1+int(float64(longest-arrival)/rate/step))})
	}
	for _, response := range responses {
		direct, late := split(dsp.Resized(response, o.fft.Len()), arrival, rate)
		directBins, lateBins := o.fft.Forward(nil, direct), o.fft.Forward(nil, late)
		for b, band := range room.Bands {
			whole := o.energy(directBins, b) * float64(len(responses))
			if whole == 0 {
				continue
			}
			for k, v := range o.filtered(lateBins, b)[arrival:longest] {
				band.Arriving[int(float64(k)/rate/step)] += v * v / whole
			}
		}
	}
	return room
}

// split parts a response, which it overwrites, into the direct sound and the rest.
func split(response []float64, arrival int, rate float64) (direct, late []float64) {
	whole := int(directSeconds * rate)
	end := min(len(response), arrival+2*whole)
	direct = dsp.Resized(sweep.Taper(slices.Clone(response[:end]), 0, whole), len(response))
	floats.Sub(response, direct)
	return direct, response
}

// between is the energy that arrives from one time to another, in seconds after the direct sound.
func (b Band) between(from, to float64) float64 {
	from, to = max(0, from/step), min(float64(len(b.Arriving)), to/step)
	sum := 0.0
	for i := int(from); float64(i) < to; i++ {
		sum += b.Arriving[i] * (min(to, float64(i+1)) - max(from, float64(i)))
	}
	return sum
}

// Length is the seconds that the room was listened to.
func (r Room) Length() float64 {
	if len(r.Bands) == 0 {
		return 0
	}
	return step * float64(len(r.Bands[0].Arriving))
}

// After is the energy that arrives later than a time in seconds, over the direct sound's, as the
// mean of the octaves.
func (r Room) After(seconds float64) float64 {
	sum := 0.0
	for _, b := range r.Bands {
		sum += b.between(seconds, math.Inf(1)) / float64(len(r.Bands))
	}
	return sum
}

func (r Room) spectrum(energy func(Band) float64) (bands []identify.NoiseBand) {
	for _, b := range r.Bands {
		bands = append(bands, identify.NoiseBand{Frequency: b.Frequency, NoiseToSignal: dsp.PowerDB(energy(b))})
	}
	return bands
}

// octaves filters signals of one length without delay, by bands that add up in power.
type octaves struct {
	fft     *dsp.FFT
	centres []float64
	weights [][]float64
	bins    []complex128
	signal  []float64
}

func newOctaves(taps int, rate float64) *octaves {
	// The lowest filter rings for a few of its periods, which must not wrap round.
	n := dsp.FastLength(taps + int(4*rate/lowestOctave))
	o := &octaves{fft: dsp.NewFFT(n), bins: make([]complex128, n/2+1), signal: make([]float64, n)}
	for hz := float64(lowestOctave); hz < min(20000, 0.4*rate); hz *= 2 {
		weights := make([]float64, n/2+1)
		for i := range weights {
			at := float64(i) / float64(n) * rate
			if away := math.Abs(math.Log2(at / hz)); away < 1 && at <= min(20000, 0.45*rate) {
				weights[i] = math.Cos(math.Pi / 2 * away)
			}
		}
		o.centres, o.weights = append(o.centres, hz), append(o.weights, weights)
	}
	return o
}

// filtered is valid until the next call.
func (o *octaves) filtered(bins []complex128, band int) []float64 {
	for i, w := range o.weights[band] {
		o.bins[i] = complex(w*real(bins[i]), w*imag(bins[i]))
	}
	return o.fft.Inverse(o.signal, o.bins)
}

// energy is that of what filtered gives.
func (o *octaves) energy(bins []complex128, band int) float64 {
	sum := 0.0
	for i, w := range o.weights[band] {
		sum += w * w * dsp.BinPower(bins[i])
	}
	return 2 * sum / float64(o.fft.Len())
}
