// Package sweep makes exponential sweeps, turns their recordings into impulse responses, and
// separates the harmonics, which come out as responses of their own ahead of the linear one.
// Times are in samples. It does no I/O.
package sweep

import "math"

// Sweep is a sine whose frequency rises exponentially. It starts at phase zero and has peak 1.
type Sweep struct {
	SampleRate      float64 // Hz
	Start, End      float64 // Hz; 0 < Start < End ≤ SampleRate/2
	Frames          int
	FadeIn, FadeOut int // lengths of the raised-cosine fades, within Frames
}

// FullBand is a sweep from start to half the sample rate. Its fades are so slight that some energy
// remains at every frequency, so that the response needs no band-pass and does not ring early.
func FullBand(sampleRate, start float64, frames int) Sweep {
	return Sweep{SampleRate: sampleRate, Start: start, End: sampleRate / 2, Frames: frames, FadeOut: 8}
}

// growth is the time in which the frequency rises by a factor of e.
func (s Sweep) growth() float64 { return float64(s.Frames) / math.Log(s.End/s.Start) }

// Advance is how long the response of a harmonic precedes the linear one, which has order 1.
func (s Sweep) Advance(order float64) float64 { return s.growth() * math.Log(order) }

// TimeOf is when the sweep passes a frequency in Hz.
func (s Sweep) TimeOf(frequency float64) float64 { return s.Advance(frequency / s.Start) }

// Samples renders the sweep at an amplitude.
func (s Sweep) Samples(amplitude float64) []float32 {
	out := make([]float32, s.Frames)
	growth := s.growth()
	scale := 2 * math.Pi * s.Start / s.SampleRate * growth
	for k := range out {
		fade := Ramp(k, s.FadeIn) * Ramp(s.Frames-1-k, s.FadeOut)
		out[k] = float32(amplitude * fade * math.Sin(scale*math.Expm1(float64(k)/growth)))
	}
	return out
}

// Ramp is sample k of a raised cosine that rises to 1 in length samples and stays there.
func Ramp(k, length int) float64 {
	if k >= length {
		return 1
	}
	return 0.5 - 0.5*math.Cos(math.Pi*(float64(k)+0.5)/float64(length))
}

// TaperPower is the mean square of a Taper whose fades meet in the middle.
const TaperPower = 0.375

// Taper fades the start and the end of a cut response in place, and returns it.
func Taper(x []float64, in, out int) []float64 {
	for k := range min(in, len(x)) {
		x[k] *= Ramp(k, in)
	}
	for k := range min(out, len(x)) {
		x[len(x)-1-k] *= Ramp(k, out)
	}
	return x
}
