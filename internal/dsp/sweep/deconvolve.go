package sweep

import (
	"math"

	"hrtfrig/internal/dsp"
)

// Deconvolver divides recordings by one sweep. It holds scratch space: use one per goroutine.
type Deconvolver struct {
	fft           *dsp.FFT
	inverse, bins []complex128
	padded        []float64
}

// NewDeconvolver prepares for recordings of the sweep played at an amplitude. They may be up to
// Len samples long, which is at least frames and at least the sweep's length.
func NewDeconvolver(s Sweep, amplitude float64, frames int) *Deconvolver {
	n := dsp.FastLength(max(frames, s.Frames))
	d := &Deconvolver{fft: dsp.NewFFT(n), padded: make([]float64, n), bins: make([]complex128, n/2+1)}
	d.inverse = d.transform(make([]complex128, n/2+1), s.Samples(amplitude))
	// The sweep's power per bin falls as 1/f, to this value at its end.
	weakest := amplitude * amplitude * s.growth() * s.SampleRate / s.End / 4
	for i, x := range d.inverse {
		f := float64(i) / float64(n) * s.SampleRate
		outside := min(1, max(0, 1-f/s.Start, 20*(f/s.End-1)))
		power := dsp.BinPower(x) + weakest*(1e-6+outside*outside)
		d.inverse[i] = complex(real(x)/power, -imag(x)/power)
	}
	return d
}

// Len is the length of the responses.
func (d *Deconvolver) Len() int { return d.fft.Len() }

func (d *Deconvolver) transform(dst []complex128, x []float32) []complex128 {
	for i, v := range x {
		d.padded[i] = float64(v)
	}
	clear(d.padded[len(x):])
	return d.fft.Forward(dst, d.padded)
}

// Response gives the impulse response, with time 0 at the recording's first sample. Noise is
// equally strong at all times if the recording has the full length.
func (d *Deconvolver) Response(recording []float32) Response {
	for i, v := range d.transform(d.bins, recording) {
		d.bins[i] = v * d.inverse[i]
	}
	return d.fft.Inverse(nil, d.bins)
}

// Response is a circular impulse response: negative times, which hold the harmonics, are at its end.
type Response []float64

// Cut copies n samples from time first on, which may be negative.
func (r Response) Cut(first, n int) []float64 {
	out := make([]float64, n)
	from := (first%len(r) + len(r)) % len(r)
	for done := 0; done < n; from = 0 {
		done += copy(out[done:], r[from:])
	}
	return out
}

// Harmonic copies the response of one order, 2 or more, given when the linear one arrives. The copy
// starts lead samples before the harmonic's own arrival, and ends after n samples or where the
// copy of the next lower order would start.
func (r Response) Harmonic(s Sweep, order, arrival, lead, n int) []float64 {
	advance := s.Advance(float64(order))
	room := int(advance - s.Advance(float64(order-1)))
	return r.Cut(arrival-int(math.Round(advance))-lead, min(n, room))
}
