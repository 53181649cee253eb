package dsp

import "math"

// Inverter inverts symmetric positive definite matrices in single precision, mostly within the product's kernels.
// It holds scratch space: use one per goroutine.
type Inverter struct{ space Matrix }

// NewInverter prepares for matrices of up to size rows.
func NewInverter(size int) *Inverter { return &Inverter{NewMatrix(size, 2*Padded(size))} }

// Padded rounds a number of columns up to what the product's kernels take at once. Products of that width allocate nothing.
func Padded(columns int) int { return (columns + panelColumns - 1) / panelColumns * panelColumns }

// smallestPivot, relative to its diagonal element, keeps a matrix that rounding has made singular positive definite.
const smallestPivot = 1e-6

// Invert replaces a matrix of n rows and Padded(n) columns by its inverse. It reads the upper triangle, and clears the padding.
func (v *Inverter) Invert(a Matrix) {
	// Elimination turns [A | I] into [U | R], with UᵀU = A and RᵀR its inverse. Rows wait their turn negated, since the kernels only add.
	n, half := a.Rows, a.Columns
	both := v.space.Part(0, 0, n, 2*half)
	both.Clear()
	for i := range n {
		row := both.Row(i)
		for j, element := range a.Row(i)[i:n] {
			row[i+j] = -element
		}
		row[half+i] = -1
	}
	const blockRows = 6 // the height of the kernels
	for first := 0; first < n; first += blockRows {
		rows := min(blockRows, n-first)
		from := first / panelColumns * panelColumns
		width := half + Padded(first+rows) - from
		both.Part(first, from, rows, width).AddTransposedProduct(both.Part(0, first, first, rows), both.Part(0, from, first, width))
		for i := first; i < first+rows; i++ {
			both.Part(i, from, 1, width).AddTransposedProduct(both.Part(first, i, i-first, 1), both.Part(first, from, i-first, width))
			row := both.Row(i)
			pivot := max(-row[i], smallestPivot*a.Row(i)[i])
			scale := float32(-1 / math.Sqrt(float64(pivot)))
			clear(row[from:i])
			for j := i; j <= half+i; j++ {
				row[j] *= scale
			}
		}
	}
	root := both.Part(0, half, n, half)
	a.Clear()
	a.AddTransposedProduct(root.Part(0, 0, n, n), root)
}
