package dsp

import (
	"math"
	"math/cmplx"
	"sync"
)

// FFT transforms real sequences of one length. It holds scratch space: use one per goroutine.
type FFT struct {
	plan       *realPlan
	data, work []complex128
}

// NewFFT prepares transforms of any length n ≥ 1. The tables of recent lengths are shared, so
// that preparing one again costs only its scratch space.
func NewFFT(n int) *FFT {
	if n < 1 {
		panic("dsp: FFT of no samples")
	}
	plan := sharedPlan(n)
	size := plan.inner.scratch()
	space := make([]complex128, 2*size)
	return &FFT{plan, space[:size], space[size:]}
}

// Len is the length of the sequences.
func (f *FFT) Len() int { return f.plan.n }

// Forward returns the n/2+1 unscaled bins X(f) = Σ x(k)·exp(−2πjfk/n). dst may be nil.
// x is not changed.
func (f *FFT) Forward(dst []complex128, x []float64) []complex128 {
	n := f.Len()
	if dst == nil {
		dst = make([]complex128, n/2+1)
	}
	f.checkLengths(x, dst)
	if n%2 == 1 {
		for k, v := range x {
			f.data[k] = complex(v, 0)
		}
		copy(dst, f.plan.inner.transform(f.data, f.work))
		dst[0] = complex(real(dst[0]), 0)
		return dst
	}
	// Even and odd samples are the real and imaginary parts of one transform of half the length.
	half := n / 2
	for k := range f.data[:half] {
		f.data[k] = complex(x[2*k], x[2*k+1])
	}
	z := f.plan.inner.transform(f.data, f.work)
	dst[0], dst[half] = complex(real(z[0])+imag(z[0]), 0), complex(real(z[0])-imag(z[0]), 0)
	for k := 1; k <= half/2; k++ {
		a, b := z[k], cmplx.Conj(z[half-k])
		even, odd := a+b, timesMinusJ(a-b)*f.plan.roots[k]
		dst[k], dst[half-k] = scaled(even+odd, 0.5), scaled(cmplx.Conj(even-odd), 0.5)
	}
	return dst
}

// Inverse undoes Forward, scaling by 1/n. dst may be nil. bins is not changed; the imaginary parts
// at 0 Hz and at half the sample rate are ignored.
func (f *FFT) Inverse(dst []float64, bins []complex128) []float64 {
	n := f.Len()
	if dst == nil {
		dst = make([]float64, n)
	}
	f.checkLengths(dst, bins)
	scale := 1 / float64(n)
	// The forward transform of the conjugate is the conjugate of the inverse transform.
	if n%2 == 1 {
		f.data[0] = complex(real(bins[0]), 0)
		for k := 1; k < len(bins); k++ {
			f.data[k], f.data[n-k] = cmplx.Conj(bins[k]), bins[k]
		}
		for k, v := range f.plan.inner.transform(f.data, f.work) {
			dst[k] = real(v) * scale
		}
		return dst
	}
	half := n / 2
	f.data[0] = complex(real(bins[0])+real(bins[half]), real(bins[half])-real(bins[0]))
	for k := 1; k <= half/2; k++ {
		a, b := cmplx.Conj(bins[k]), bins[half-k]
		even, odd := a+b, timesMinusJ(a-b)*f.plan.roots[k]
		f.data[k], f.data[half-k] = even+odd, cmplx.Conj(even-odd)
	}
	for k, v := range f.plan.inner.transform(f.data, f.work) {
		dst[2*k], dst[2*k+1] = real(v)*scale, -imag(v)*scale
	}
	return dst
}

func (f *FFT) checkLengths(x []float64, bins []complex128) {
	if len(x) != f.Len() || len(bins) != f.Len()/2+1 {
		panic("dsp: slice length does not match the FFT")
	}
}

// realPlan holds the tables for one length. It never changes once made.
type realPlan struct {
	n     int
	inner *complexPlan
	roots []complex128 // exp(−2πjk/n) for k up to n/4
}

func newRealPlan(n int) *realPlan {
	if n%2 == 1 {
		return &realPlan{n: n, inner: newComplexPlan(n)}
	}
	plan := &realPlan{n, newComplexPlan(n / 2), make([]complex128, n/4+1)}
	for k := range plan.roots {
		plan.roots[k] = unitRoot(k, n)
	}
	return plan
}

// cachedSamples bounds the summed scratch lengths of the plans kept, and so their memory.
const cachedSamples = 1 << 21

var plans struct {
	sync.Mutex
	byLength map[int]*realPlan
	samples  int
}

func sharedPlan(n int) *realPlan {
	plans.Lock()
	defer plans.Unlock()
	if plan := plans.byLength[n]; plan != nil {
		return plan
	}
	plan := newRealPlan(n)
	if plans.byLength == nil || plans.samples+plan.inner.scratch() > cachedSamples {
		plans.byLength, plans.samples = map[int]*realPlan{}, 0
	}
	plans.byLength[n] = plan
	plans.samples += plan.inner.scratch()
	return plan
}

// unitRoot is exp(−2πjk/n).
func unitRoot(k, n int) complex128 {
	sin, cos := math.Sincos(-2 * math.Pi * float64(k) / float64(n))
	return complex(cos, sin)
}

func timesMinusJ(v complex128) complex128 { return complex(imag(v), -real(v)) }

func scaled(v complex128, by float64) complex128 { return complex(real(v)*by, imag(v)*by) }
