package dsp

import "math/cmplx"

// largestRadix is the greatest prime factor for which a direct pass beats Bluestein's method.
const largestRadix = 101

// complexPlan is a forward complex transform: Stockham's self-sorting passes, or Bluestein's
// convolution with a chirp if the length has a large prime factor.
type complexPlan struct {
	n      int
	passes []pass

	padded               *complexPlan
	chirp, chirpSpectrum []complex128
}

// A pass joins radix transforms of length span into one, for each of several groups.
type pass struct {
	radix, span int
	twiddles    []complex128 // radix−1 for each position in the span
	roots       []complex128 // of the radix
}

func newComplexPlan(n int) *complexPlan {
	radices, smooth := radicesOf(n)
	if !smooth {
		return newChirpPlan(n)
	}
	plan := &complexPlan{n: n}
	span := 1
	for _, radix := range radices {
		p := pass{radix, span, make([]complex128, 0, span*(radix-1)), make([]complex128, radix)}
		for k := range span {
			for r := 1; r < radix; r++ {
				p.twiddles = append(p.twiddles, unitRoot(k*r, span*radix))
			}
		}
		for r := range p.roots {
			p.roots[r] = unitRoot(r, radix)
		}
		plan.passes = append(plan.passes, p)
		span *= radix
	}
	return plan
}

// radicesOf puts the odd factors first, so that the later passes have long inner loops.
func radicesOf(n int) (radices []int, smooth bool) {
	var even []int
	for ; n%4 == 0; n /= 4 {
		even = append(even, 4)
	}
	if n%2 == 0 {
		even, n = append(even, 2), n/2
	}
	for p := 3; p <= largestRadix; p += 2 {
		for ; n%p == 0; n /= p {
			radices = append([]int{p}, radices...)
		}
	}
	return append(radices, even...), n == 1
}

func newChirpPlan(n int) *complexPlan {
	size := FastLength(2*n - 1)
	plan := &complexPlan{n: n, padded: newComplexPlan(size), chirp: make([]complex128, n)}
	kernel := make([]complex128, size)
	for k := range plan.chirp {
		plan.chirp[k] = unitRoot(int(int64(k)*int64(k)%int64(2*n)), 2*n)
		kernel[k] = scaled(cmplx.Conj(plan.chirp[k]), 1/float64(size))
		kernel[(size-k)%size] = kernel[k]
	}
	plan.chirpSpectrum = plan.padded.transform(kernel, make([]complex128, size))
	return plan
}

// scratch is the length that transform needs of both its slices.
func (p *complexPlan) scratch() int {
	if p.padded != nil {
		return p.padded.n
	}
	return p.n
}

// transform returns the spectrum of data[:n] in one of the two slices, and overwrites both.
func (p *complexPlan) transform(data, work []complex128) []complex128 {
	if p.padded != nil {
		return p.transformByChirp(data, work)
	}
	for i := range p.passes {
		p.passes[i].run(work, data)
		data, work = work, data
	}
	return data
}

func (p *complexPlan) transformByChirp(data, work []complex128) []complex128 {
	for k, c := range p.chirp {
		data[k] *= c
	}
	clear(data[p.n:])
	for k, v := range p.padded.transform(data, work) {
		data[k] = cmplx.Conj(v * p.chirpSpectrum[k])
	}
	for k, v := range p.padded.transform(data, work)[:p.n] {
		data[k] = cmplx.Conj(v) * p.chirp[k]
	}
	return data[:p.n]
}
