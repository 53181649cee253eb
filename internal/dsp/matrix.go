package dsp

// Matrix is a view of single-precision numbers, row by row.
type Matrix struct {
	Rows, Columns int
	Stride        int // from one row to the next in Data
	Data          []float32
}

// panelColumns is the width that the product's kernels work on, and one cache line.
const panelColumns = 16

// NewMatrix makes a matrix of zeros. Its rows lie an odd number of cache lines apart, so that
// a column does not crowd into a few sets of the cache.
func NewMatrix(rows, columns int) Matrix {
	stride := ((columns+panelColumns-1)/panelColumns | 1) * panelColumns
	return Matrix{rows, columns, stride, make([]float32, rows*stride)}
}

// Row is a view of row r.
func (m Matrix) Row(r int) []float32 { return m.Data[r*m.Stride:][:m.Columns] }

// Part is a view of some rows and columns, from the given ones on.
func (m Matrix) Part(row, column, rows, columns int) Matrix {
	if row < 0 || column < 0 || row+rows > m.Rows || column+columns > m.Columns {
		panic("dsp: part lies outside the matrix")
	}
	return Matrix{rows, columns, m.Stride, m.Data[row*m.Stride+column:]}
}

// Top is a view of the first rows.
func (m Matrix) Top(rows int) Matrix { return m.Part(0, 0, rows, m.Columns) }

// Clear sets every element to 0.
func (m Matrix) Clear() {
	for r := range m.Rows {
		clear(m.Row(r))
	}
}

// SetProduct makes m equal to a·b. It must not overlap them.
func (m Matrix) SetProduct(a, b Matrix) {
	m.Clear()
	m.AddProduct(a, b)
}

// AddProduct adds a·b to m, which must not overlap them.
func (m Matrix) AddProduct(a, b Matrix) {
	m.multiply(factor{a.Data, a.Rows, a.Columns, a.Stride, 1}, b, addPanel)
}

// AddTransposedProduct adds aᵀ·b to m, which must not overlap them.
func (m Matrix) AddTransposedProduct(a, b Matrix) {
	m.multiply(factor{a.Data, a.Columns, a.Rows, 1, a.Stride}, b, addPanel)
}

// factor is the left side of a product, laid out either way.
type factor struct {
	data                                   []float32
	rows, columns, rowStride, columnStride int
}

// A panelKernel adds a·b to c, where b and c are a multiple of panelColumns wide.
type panelKernel func(c Matrix, a factor, b Matrix)

func (m Matrix) multiply(a factor, b Matrix, kernel panelKernel) {
	if a.rows != m.Rows || a.columns != b.Rows || b.Columns != m.Columns {
		panic("dsp: matrix shapes do not match")
	}
	if a.rows == 0 || a.columns == 0 {
		return
	}
	whole := m.Columns - m.Columns%panelColumns
	kernel(m.Part(0, 0, m.Rows, whole), a, b.Part(0, 0, b.Rows, whole))
	if whole == m.Columns {
		return
	}
	edge, sums := NewMatrix(b.Rows, panelColumns), NewMatrix(m.Rows, panelColumns)
	for r := range b.Rows {
		copy(edge.Row(r), b.Row(r)[whole:])
	}
	kernel(sums, a, edge)
	for r := range m.Rows {
		row := m.Row(r)[whole:]
		for c := range row {
			row[c] += sums.Row(r)[c]
		}
	}
}

// addPanelPortably keeps eight sums in registers.
func addPanelPortably(c Matrix, a factor, b Matrix) {
	for r := range c.Rows {
		for at := 0; at < c.Columns; at += 8 {
			var s0, s1, s2, s3, s4, s5, s6, s7 float32
			i, j := r*a.rowStride, at
			for range a.columns {
				v, in := a.data[i], b.Data[j:j+8:j+8]
				s0, s1, s2, s3 = s0+v*in[0], s1+v*in[1], s2+v*in[2], s3+v*in[3]
				s4, s5, s6, s7 = s4+v*in[4], s5+v*in[5], s6+v*in[6], s7+v*in[7]
				i, j = i+a.columnStride, j+b.Stride
			}
			out := c.Row(r)[at:][:8]
			for k, s := range [...]float32{s0, s1, s2, s3, s4, s5, s6, s7} {
				out[k] += s
			}
		}
	}
}

// ColumnProducts returns the dot product of each column of m with that of b.
func (m Matrix) ColumnProducts(b Matrix) []float32 {
	sums := make([]float32, m.Columns)
	addElementProducts(Matrix{m.Rows, m.Columns, 0, sums}, m, b)
	return sums
}

// AddScaledColumns adds each column of b, times its own factor, to that of m.
func (m Matrix) AddScaledColumns(factors []float32, b Matrix) {
	addElementProducts(m, Matrix{m.Rows, m.Columns, 0, factors}, b)
}

// addElementProducts adds a times b, element by element, to c. A stride of 0 repeats one row.
func addElementProducts(c, a, b Matrix) {
	for r := range c.Rows {
		sums := c.Row(r)
		x, y := a.Row(r)[:len(sums)], b.Row(r)[:len(sums)]
		for i := range sums {
			sums[i] += x[i] * y[i]
		}
	}
}

// Clone is a copy that shares nothing with m.
func (m Matrix) Clone() Matrix {
	clone := NewMatrix(m.Rows, m.Columns)
	for r := range m.Rows {
		copy(clone.Row(r), m.Row(r))
	}
	return clone
}
