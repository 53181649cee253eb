package dsp

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// The sizes lie on either side of the kernels' height and width.
func TestTheInverseIsGonums(t *testing.T) {
	random, inverter := rand.New(rand.NewPCG(1, 1)), NewInverter(89)
	for _, n := range []int{89, 1, 5, 6, 7, 16, 17, 50} {
		factor := mat.NewDense(n, 2*n, nil)
		factor.Apply(func(i, _ int, _ float64) float64 { return random.NormFloat64() * float64(1+i) }, factor)
		var product, want mat.Dense
		product.Mul(factor, factor.T())
		if err := want.Inverse(&product); err != nil {
			t.Fatal(err)
		}
		got := NewMatrix(n, Padded(n))
		for i := range n {
			copy(got.Row(i), Converted[float32](product.RawRowView(i)))
		}
		inverter.Invert(got)
		for i := range n {
			for j := range n {
				if off := float64(got.Row(i)[j]) - want.At(i, j); !(math.Abs(off) < 1e-4*math.Sqrt(want.At(i, i)*want.At(j, j))) {
					t.Fatalf("size %d: element %d, %d is %g, not %g", n, i, j, got.Row(i)[j], want.At(i, j))
				}
			}
		}
	}
}
