// Package still works on recordings of a head that stood still, made by any program with any excitation: it
// deconvolves them, finds their direct sound and their timing, and joins repeats. docs/importing.md has the reasons.
// Times are in samples. It does no I/O.
package still

import (
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
	"sync"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
)

// Excitation is whatever was played, with its silence. It is safe for concurrent use.
type Excitation struct {
	Rate float64
	// Low and High bound, in Hz, the band in which it can be divided out.
	Low, High float64

	samples []float64
	// first and end bound the part that is not silence.
	first, end int

	mu       sync.Mutex
	inverses map[int][]complex128 // by the length of the transform
	// passed is the gain that deconvolution leaves at evenly spaced frequencies from 0 to Rate/2.
	passed []float64
}

// NewExcitation takes samples that are not all 0.
func NewExcitation(samples []float64, rate float64) *Excitation {
	const silence = 1e-3 // of the peak; dither stays below it
	peak, _ := dsp.Peak(samples)
	sounds := func(v float64) bool { return math.Abs(v) >= silence*peak }
	e := &Excitation{Rate: rate, samples: samples, inverses: map[int][]complex128{}}
	e.first, e.end = slices.IndexFunc(samples, sounds), len(samples)
	for !sounds(samples[e.end-1]) {
		e.end--
	}
	e.passed = passedBy(e.density(samples), rate)
	inBand := func(gain float64) bool { return gain > 0.5 }
	top := len(e.passed) - 1
	for top > 0 && !inBand(e.passed[top]) {
		top--
	}
	step := rate / 2 / float64(len(e.passed)-1)
	e.Low, e.High = step*float64(max(0, slices.IndexFunc(e.passed, inBand))), step*float64(top)
	return e
}

// transformLength has four steps in an octave, so that files of many lengths share a few inverses.
func transformLength(frames int) int {
	unit := 1 << max(1, bits.Len(uint(frames))-4)
	for _, steps := range []int{8, 10, 12, 15} {
		if steps*unit >= frames {
			return steps * unit
		}
	}
	return 16 * unit
}

// wrap lays x round dst, which is exact for a circular convolution.
func wrap[T dsp.Sample](dst []float64, x []T) []float64 {
	clear(dst)
	for first := 0; first < len(x); first += len(dst) {
		for k, v := range x[first:min(len(x), first+len(dst))] {
			dst[k] += float64(v)
		}
	}
	return dst
}

// density is the smoothed power spectrum of the excitation, or of a part of it.
func (e *Excitation) density(x []float64) []float64 {
	n := transformLength(max(e.end-e.first, int(e.Rate/4)))
	return smoothed(powers(dsp.NewFFT(n).Forward(nil, wrap(make([]float64, n), x))), e.Rate)
}

func powers(bins []complex128) []float64 {
	out := make([]float64, len(bins))
	for i, v := range bins {
		out[i] = dsp.BinPower(v)
	}
	return out
}

// smoothed averages the bins over a 24th of an octave, and over enough hertz to bridge the lines of a signal that repeats.
func smoothed(bins []float64, rate float64) []float64 {
	const share, leastHz = 0.015, 8
	// The sums run from the top, where a sweep is weakest, so that rounding does not drown it.
	sums := make([]float64, len(bins)+1)
	for i, v := range slices.Backward(bins) {
		sums[i] = sums[i+1] + v
	}
	density, least := make([]float64, len(bins)), leastHz*2*float64(len(bins))/rate
	for i := range density {
		reach := int(max(share*float64(i), least))
		from, to := max(0, i-reach), min(len(bins), i+reach+1)
		density[i] = (sums[from] - sums[to]) / float64(to-from)
	}
	return density
}

// passedBy is 1 where a signal of this density has power, and fades where it is 20 dB short of what it should have:
// no less than at any higher frequency, and no more than 6 dB less than an octave lower. White, pink and emphasised
// sweeps all keep within that.
func passedBy(density []float64, rate float64) []float64 {
	const shortfall, lowestHz = 0.01, 20
	lowest := lowestHz * 2 * float64(len(density)) / rate
	expected, highest := make([]float64, len(density)), 0.0
	for i, power := range slices.Backward(density) {
		highest = max(highest, power)
		expected[i] = highest
	}
	gains, strongest := make([]float64, len(density)), 0.0
	for i, power := range density {
		squared := math.Pow(max(float64(i), lowest), 2)
		strongest = max(strongest, power*squared)
		gains[i] = 1 / (1 + math.Pow(shortfall*max(expected[i], strongest/squared)/power, 3))
	}
	return gains
}

// passedAt interpolates the gain at bin i of a transform of length n.
func (e *Excitation) passedAt(i, n int) float64 {
	place := 2 * float64(i) / float64(n) * float64(len(e.passed)-1)
	below := min(int(place), len(e.passed)-2)
	return e.passed[below] + (place-float64(below))*(e.passed[below+1]-e.passed[below])
}

func (e *Excitation) inverse(fft *dsp.FFT) []complex128 {
	// notch, as a share of the usual power, bounds the gain at bins that happen to be empty, as noise and repeated sweeps
	// have them. What that takes on average is given back, which leaves only an error far from the response.
	const notch = 0.01
	e.mu.Lock()
	defer e.mu.Unlock()
	n := fft.Len()
	if e.inverses[n] == nil {
		bins := fft.Forward(nil, wrap(make([]float64, n), e.samples))
		kept := powers(bins)
		for i, usual := range smoothed(kept, e.Rate) {
			divisor := kept[i] + notch*usual + math.SmallestNonzeroFloat32
			bins[i], kept[i] = gauge.Scaled(cmplx.Conj(bins[i]), 1/divisor), kept[i]/divisor
		}
		for i, mean := range smoothed(kept, e.Rate) {
			bins[i] = gauge.Scaled(bins[i], e.passedAt(i, n)/max(mean, notch))
		}
		e.inverses[n] = bins
	}
	return e.inverses[n]
}

// Limited gives an impulse response as this excitation would have measured it, so that its band's edges cancel in a
// division.
func (e *Excitation) Limited(r Response) Response {
	ringing := int(e.Rate / 4)
	n := transformLength(len(r.Samples) + 2*ringing)
	fft := dsp.NewFFT(n)
	bins := fft.Forward(nil, r.Cut(r.First-ringing, n))
	for i := range bins {
		bins[i] *= complex(e.passedAt(i, n), 0)
	}
	return Response{First: r.First - ringing, Samples: fft.Inverse(nil, bins)}
}

// Missed is the lowest audible frequency in Hz that a recording of so many frames lacks, because it began too late or
// ended too soon for sound that came with this delay. It is 0 if it lacks none.
func (e *Excitation) Missed(frames, delay int) float64 {
	const lowest, highest, kept = 200, 19000, 0.5
	from, to := max(0, -delay), min(len(e.samples), frames-delay)
	if from <= e.first && to >= e.end {
		return 0
	}
	whole, part := e.density(e.samples), e.density(e.samples[min(from, len(e.samples)):max(min(from, len(e.samples)), to)])
	for i := range whole {
		hz := e.Rate / 2 * float64(i) / float64(len(whole)-1)
		if hz >= max(lowest, e.Low) && hz <= min(highest, 0.95*e.High) && part[i] < kept*whole[i] {
			return hz
		}
	}
	return 0
}

// Deconvolver turns recordings into impulse responses. It holds scratch space: use one per goroutine.
type Deconvolver struct {
	excitation *Excitation
	fft        *dsp.FFT
	inverse    []complex128
	bins       []complex128
}

// NewDeconvolver takes nil for recordings that are impulse responses already.
func NewDeconvolver(e *Excitation) *Deconvolver { return &Deconvolver{excitation: e} }

// Response is an impulse response whose samples begin at the time First. Time 0 is the recording's first frame.
type Response struct {
	First   int
	Samples []float64
}

// Deconvolve reuses the samples of dst. It gives the delays at which the excitation best fits into the recording,
// which leaves the harmonics of a rising sweep before the linear response, or far behind it.
func (d *Deconvolver) Deconvolve(dst *Response, recording []float32) {
	e := d.excitation
	if e == nil {
		dst.First, dst.Samples = 0, wrap(slices.Grow(dst.Samples[:0], len(recording))[:len(recording)], recording)
		return
	}
	n := transformLength(max(len(recording), e.end-e.first))
	if d.fft == nil || d.fft.Len() != n {
		d.fft, d.bins = dsp.NewFFT(n), make([]complex128, n/2+1)
		d.inverse = e.inverse(d.fft)
	}
	x := wrap(slices.Grow(dst.Samples[:0], n)[:n], recording)
	for i, v := range d.fft.Forward(d.bins, x) {
		d.bins[i] = v * d.inverse[i]
	}
	d.fft.Inverse(x, d.bins)
	dst.First, dst.Samples = (len(recording)-e.first-e.end-n)/2, x
	// Three reversals rotate.
	turn := (dst.First%n + n) % n
	slices.Reverse(x[:turn])
	slices.Reverse(x[turn:])
	slices.Reverse(x)
}

// Cut copies n samples from a time on. Those that the response does not hold are 0.
func (r Response) Cut(from, n int) []float64 {
	out, skipped := make([]float64, n), max(0, r.First-from)
	if at := from + skipped - r.First; skipped < n && at < len(r.Samples) {
		copy(out[skipped:], r.Samples[at:])
	}
	return out
}

// Resampled gives a signal at another sample rate, as a player would. Both rates are whole numbers.
func Resampled(x []float64, from, to float64) []float64 {
	if from == to {
		return x
	}
	seconds := math.Ceil(float64(len(x))/from + 0.1) // the silence takes up the ringing
	n, m := int(seconds*from), int(seconds*to)
	bins := make([]complex128, m/2+1)
	for i, v := range dsp.NewFFT(n).Forward(nil, dsp.Resized(x, n))[:min(n, m)/2] {
		bins[i] = v * complex(to/from, 0)
	}
	return dsp.NewFFT(m).Inverse(nil, bins)[:int(math.Ceil(float64(len(x))*to/from))]
}
