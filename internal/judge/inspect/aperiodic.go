package inspect

import (
	"context"
	"math"
	"math/cmplx"

	"hrtfrig/internal/dsp"
)

// aperiodic is the lens for noise. It correlates windows of the recording with the excitation.
// That is a poor estimate, with about as much noise as response, but the noise is spread over all
// lags and the response is not.
type aperiodic struct {
	*turn
	reader *reader
	taps   int // of the long response
	window int // frames
	fft    *dsp.FFT
	ffts   map[int]*dsp.FFT
	stops  []stop
}

func newAperiodic(ctx context.Context, t *turn) *aperiodic {
	taps := len(t.Loudspeakers) * t.Taps
	return &aperiodic{
		turn: t, reader: newReader(ctx, t.Recording), taps: taps,
		window: max(2*taps, min(t.framesFor(3, 0.4), 32*taps), 2048),
		fft:    dsp.NewFFT(dsp.FastLength(taps)), ffts: map[int]*dsp.FFT{},
	}
}

func (a *aperiodic) size() int    { return a.fft.Len() }
func (a *aperiodic) reach() int64 { return int64(a.window / 2) }
func (a *aperiodic) err() error   { return a.reader.err }

func (a *aperiodic) fftFor(samples int) *dsp.FFT {
	n := dsp.FastLength(samples)
	if a.ffts[n] == nil {
		a.ffts[n] = dsp.NewFFT(n)
	}
	return a.ffts[n]
}

// played is the excitation that n frames from first on answer to at no lag, padded to size.
func (a *aperiodic) played(first int64, n, size int) []float64 {
	x := make([]float64, size)
	for k, at := 0, int(modulo(first-a.Latency, int64(len(a.Excitation)))); k < n; at = 0 {
		k += copy(x[k:n], a.Excitation[at:])
	}
	return x
}

// response is the long response around a frame, at n lags from the first on.
func (a *aperiodic) response(frame, firstLag int64, n int) (h folded) {
	fft := a.fftFor(a.window + n)
	first := frame - a.reach()
	x := a.played(first-firstLag-int64(n), a.window+n, fft.Len())
	scale := float64(a.window+n) / (dsp.Energy(x)*float64(a.window) + tiny)
	filter := fft.Forward(nil, x)
	turn, step := complex(1, 0), cmplx.Rect(1, -2*math.Pi/float64(fft.Len()))
	for f, v := range filter {
		filter[f] = scaled(cmplx.Conj(v)*emphasis(turn, a.SampleRate), scale)
		turn *= step
	}
	for ear, samples := range a.reader.read(first-1, a.window+1) {
		bins := fft.Forward(nil, dsp.Resized(differenced(samples), fft.Len()))
		for f := range bins {
			bins[f] *= filter[f]
		}
		h[ear] = fft.Inverse(nil, bins)[fft.Len()-n:]
	}
	return h
}

// gate weakens the taps around which there is little more than noise, in place, and returns the
// energy above the noise that each tap keeps, as a share of that noise.
func gate(h folded) []float64 {
	const reach = 12
	excess := make([]float64, len(h[0]))
	for _, x := range h {
		sums := make([]float64, len(x)+1)
		for k, v := range x {
			sums[k+1] = sums[k] + v*v
		}
		local := func(k int) float64 {
			return (sums[min(len(x), k+reach+1)] - sums[max(0, k-reach)]) / (2*reach + 1)
		}
		var sampled []float64
		for k := 0; k < len(x); k += max(reach, len(x)/500) {
			sampled = append(sampled, local(k))
		}
		noise := 1.2*quantile(sampled, 0.3) + tiny
		for k := range x {
			x[k] *= max(0, 1-2.5*noise/(local(k)+tiny))
			excess[k] += x[k] * x[k] / noise
		}
	}
	return excess
}

func (a *aperiodic) view(frame int64) spectra {
	h := a.response(frame, 0, a.size())
	gate(h)
	return spectra{a.fft.Forward(nil, h[0]), a.fft.Forward(nil, h[1])}
}

// profile reaches a second either way, since nothing repeats that would bring a wrong latency back.
func (a *aperiodic) profile(frames []int64) []float64 {
	const most = 12
	margin := min(max(a.taps, framesIn(1, a.SampleRate)), (len(a.Excitation)-a.taps)/2)
	energy := make([]float64, a.taps+2*margin)
	for i := 0; i < len(frames); i += 1 + len(frames)/most {
		for _, h := range a.response(frames[i], int64(-margin), len(energy)) {
			addShares(energy, h)
		}
	}
	return append(energy[margin:], energy[:margin]...)
}
