package lens

import (
	"context"
	"math"
	"math/cmplx"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/stretch"
)

// aperiodic is the lens for noise. It correlates windows of the recording with the excitation.
// That is a poor estimate, with about as much noise as response, but the noise is spread over all
// lags and the response is not.
type aperiodic struct {
	*Turn
	reader *stretch.Reader
	taps   int // of the long response
	window int // frames
	fft    *dsp.FFT
	ffts   map[int]*dsp.FFT
	stops  []stop
}

func newAperiodic(ctx context.Context, t *Turn) *aperiodic {
	taps := len(t.Loudspeakers) * t.Taps
	return &aperiodic{
		Turn: t, reader: stretch.NewReader(ctx, t.Recording), taps: taps,
		window: max(2*taps, min(t.framesFor(3, 0.4), 32*taps), 2048),
		fft:    dsp.NewFFT(dsp.FastLength(taps)), ffts: map[int]*dsp.FFT{},
	}
}

func (a *aperiodic) Size() int    { return a.fft.Len() }
func (a *aperiodic) Reach() int64 { return int64(a.window / 2) }
func (a *aperiodic) Err() error   { return a.reader.Err }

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
	for k, at := 0, int(gauge.Modulo(first-a.Latency, int64(len(a.Excitation)))); k < n; at = 0 {
		k += copy(x[k:n], a.Excitation[at:])
	}
	return x
}

// response is the long response around a frame, at n lags from the first on.
func (a *aperiodic) response(frame, firstLag int64, n int) (h folded) {
	fft := a.fftFor(a.window + n)
	first := frame - a.Reach()
	x := a.played(first-firstLag-int64(n), a.window+n, fft.Len())
	scale := float64(a.window+n) / (dsp.Energy(x)*float64(a.window) + gauge.Tiny)
	filter := fft.Forward(nil, x)
	turn, step := complex(1, 0), cmplx.Rect(1, -2*math.Pi/float64(fft.Len()))
	for f, v := range filter {
		filter[f] = gauge.Scaled(cmplx.Conj(v)*emphasis(turn, a.SampleRate), scale)
		turn *= step
	}
	for ear, samples := range a.reader.Read(first-1, a.window+1) {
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
		noise := 1.2*dsp.Quantile(sampled, 0.3) + gauge.Tiny
		for k := range x {
			x[k] *= max(0, 1-2.5*noise/(local(k)+gauge.Tiny))
			excess[k] += x[k] * x[k] / noise
		}
	}
	return excess
}

func (a *aperiodic) View(frame int64) gauge.Spectra {
	h := a.response(frame, 0, a.Size())
	gate(h)
	return gauge.Spectra{a.fft.Forward(nil, h[0]), a.fft.Forward(nil, h[1])}
}

// Profile reaches a second either way, since nothing repeats that would bring a wrong latency back.
func (a *aperiodic) Profile(frames []int64) []float64 {
	const most = 12
	margin := min(max(a.taps, gauge.FramesIn(1, a.SampleRate)), (len(a.Excitation)-a.taps)/2)
	energy := make([]float64, a.taps+2*margin)
	for i := 0; i < len(frames); i += 1 + len(frames)/most {
		for _, h := range a.response(frames[i], int64(-margin), len(energy)) {
			addShares(energy, h)
		}
	}
	return append(energy[margin:], energy[:margin]...)
}
