package seat

import (
	"math"
	"slices"

	"hrtfrig/internal/dsp"
)

const (
	// The onsets are those of this band, in Hz: above a room's rumble, and below the pinna's detail.
	lowestHeard, highestHeard = 800, 5000
	// leastRate in Hz holds that band, and its upper slope.
	leastRate = 16000
	// heardSpan is the seconds round a response's leading edge that are looked at.
	heardSpan = 4e-3
)

// onsetFinder holds scratch space: use one per goroutine.
type onsetFinder struct {
	rate           float64
	fft            *dsp.FFT
	gains          []float64
	bins           []complex128
	time, envelope []float64
}

func newOnsetFinder(rate float64) *onsetFinder {
	n := dsp.FastLength(int(heardSpan * rate))
	f := &onsetFinder{
		rate: rate, fft: dsp.NewFFT(n), gains: make([]float64, n/2+1), bins: make([]complex128, n/2+1),
		time: make([]float64, n), envelope: make([]float64, n),
	}
	for k := range f.gains {
		hz := float64(k) * rate / float64(n)
		f.gains[k] = hz * hz / (hz*hz + lowestHeard*lowestHeard) * math.Exp2(-hz*hz/(highestHeard*highestHeard))
	}
	return f
}

// onset is the seconds after which a response's envelope reaches half its peak. Unlike the response's own half peak, that
// does not jump from one lobe to the next. It is NaN for silence.
func (f *onsetFinder) onset(h []float64) float64 {
	peak, _ := dsp.Peak(h)
	if !(peak > 0) {
		return math.NaN()
	}
	n := len(f.time)
	first := slices.IndexFunc(h, func(v float64) bool { return math.Abs(v) >= peak/2 }) - n/3
	clear(f.time)
	copy(f.time[max(0, -first):], h[max(0, first):])
	for k, v := range f.fft.Forward(f.bins, f.time) {
		f.bins[k] = v * complex(f.gains[k], 0)
	}
	f.fft.Inverse(f.envelope, f.bins)
	for k := range f.bins {
		f.bins[k] *= -1i // Hilbert's transform
	}
	for k, v := range f.fft.Inverse(f.time, f.bins) {
		f.envelope[k] = math.Sqrt(f.envelope[k]*f.envelope[k] + v*v)
	}
	// Where the span was cut, at either end, the filter rings.
	inner := f.envelope[n/8 : n*3/4]
	half := slices.Max(inner) / 2
	k := n/8 + slices.IndexFunc(inner, func(v float64) bool { return v >= half })
	if k == n/8 {
		return math.NaN() // it has no leading edge
	}
	return (float64(first+k) - (f.envelope[k]-half)/(f.envelope[k]-f.envelope[k-1])) / f.rate
}
