package dsp

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

// wholeNumbers have products and sums that are exact in any order. The matrix has a margin all round.
func wholeNumbers(rows, columns, seed int) (inner, outer Matrix) {
	outer = NewMatrix(rows+2, columns+2)
	for i, v := range gaussianSamples(len(outer.Data) + seed)[seed:] {
		outer.Data[i] = float32(math.Round(8 * v))
	}
	return outer.Part(1, 1, rows, columns), outer
}

func TestProductsAgreeWithTheDefinition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(1, 40)
		rows, depth, columns := size.Draw(t, "rows"), size.Draw(t, "depth"), rapid.IntRange(1, 150).Draw(t, "columns")
		a, _ := wholeNumbers(rows, depth, 1)
		b, _ := wholeNumbers(depth, columns, 2)
		want, wantOuter := wholeNumbers(rows, columns, 3)
		transposed := NewMatrix(depth, rows)
		for r := range rows {
			for k, v := range a.Row(r) {
				transposed.Row(k)[r] = v
				for c := range columns {
					want.Row(r)[c] += v * b.Row(k)[c]
				}
			}
		}
		for name, multiply := range map[string]func(Matrix){
			"plain":      func(m Matrix) { m.AddProduct(a, b) },
			"transposed": func(m Matrix) { m.AddTransposedProduct(transposed, b) },
			"portable":   func(m Matrix) { m.multiply(factor{a.Data, rows, depth, a.Stride, 1}, b, addPanelPortably) },
		} {
			got, outer := wholeNumbers(rows, columns, 3)
			multiply(got)
			for i, v := range outer.Data {
				if v != wantOuter.Data[i] {
					t.Fatalf("%s: element %d is %g, want %g", name, i, v, wantOuter.Data[i])
				}
			}
		}
	})
}

func TestMisfitAgreesWithTheDefinition(t *testing.T) {
	for n := range 70 {
		both, _ := wholeNumbers(2, n, 4)
		y, model := both.Row(0), both.Row(1)
		residual, steps := make([]float32, n), make([]float32, n)
		for k := range y {
			residual[k] = y[k] - model[k]
			steps[k] = residual[k] - residual[max(k-1, 0)]
		}
		want := [3]float32{float32(Energy(y)), float32(Energy(residual)), float32(Energy(steps))}
		var got, portable [3]float32
		got[0], got[1], got[2] = Misfit(y, model)
		addMisfitPortably(&portable, y, model, 0)
		if got != want || portable != want {
			t.Errorf("%d samples: got %v, portably %v, want %v", n, got, portable, want)
		}
	}
}

func BenchmarkProduct(b *testing.B) {
	left, right, sum := NewMatrix(96, 127), NewMatrix(96, 256), NewMatrix(127, 256)
	for b.Loop() {
		sum.AddTransposedProduct(left, right)
	}
	b.ReportMetric(96*127*256*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "products/ns")
}
