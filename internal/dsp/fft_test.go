package dsp

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

func gaussianSamples(n int) []float64 {
	random := rand.New(rand.NewPCG(uint64(n), 1))
	x := make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

func checkFFT(t *testing.T, n int) {
	x, fft := gaussianSamples(n), NewFFT(n)
	bins := fft.Forward(nil, x)
	tolerance := 1e-10 * math.Sqrt(float64(n)) // gonum's own error at large primes
	for f, want := range fourier.NewFFT(n).Coefficients(nil, x) {
		if !(cmplx.Abs(bins[f]-want) <= tolerance) {
			t.Errorf("length %d, bin %d: got %v, gonum gives %v", n, f, bins[f], want)
			return
		}
	}
	bins[0] += 3i
	if n%2 == 0 {
		bins[n/2] -= 2i
	}
	kept := slices.Clone(bins)
	if back := fft.Inverse(nil, bins); !floats.EqualApprox(back, x, 1e-13) {
		t.Errorf("length %d: the round trip differs", n)
	}
	if !slices.Equal(x, gaussianSamples(n)) || !slices.Equal(bins, kept) {
		t.Errorf("length %d: an input was changed", n)
	}
}

func TestFFTAgreesWithGonum(t *testing.T) {
	for n := 1; n <= 320; n++ {
		checkFFT(t, n)
	}
	for _, n := range []int{1009, 2 * 1009, 6084, 9984, 7 * 11 * 13 * 4, 15625, 65536} {
		checkFFT(t, n)
	}
}

func TestTheVectorPassEqualsItsPortableTwin(t *testing.T) {
	for _, n := range []int{4, 64, 3 * 16, 39 * 64} {
		src := NewFFT(2*n).Forward(nil, gaussianSamples(2*n))[:n]
		for _, p := range newComplexPlan(n).passes {
			if p.radix != 4 {
				continue
			}
			got, want := make([]complex128, n), make([]complex128, n)
			p.radix4(got, src, n/4)
			p.radix4Portably(want, src, n/4)
			if !slices.EqualFunc(got, want, func(a, b complex128) bool { return cmplx.Abs(a-b) < 1e-12 }) {
				t.Errorf("length %d differs at a span of %d", n, p.span)
			}
		}
	}
}

func TestFFTsShareTablesAcrossGoroutines(t *testing.T) {
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() { checkFFT(t, 2*331) })
	}
	group.Wait()
	if first, second := NewFFT(662), NewFFT(662); first.plan != second.plan {
		t.Error("the tables were made twice")
	}
}

func BenchmarkFFT(b *testing.B) {
	for _, n := range []int{256, 308, 6084, 6089, 9984, 65536} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			x, fft, bins := gaussianSamples(n), NewFFT(n), make([]complex128, n/2+1)
			for b.Loop() {
				fft.Forward(bins, x)
			}
		})
	}
}
