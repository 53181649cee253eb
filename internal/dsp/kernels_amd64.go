//go:build !purego

package dsp

import "golang.org/x/sys/cpu"

var (
	hasVectors     = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	hasWideVectors = hasVectors && cpu.X86.HasAVX512F
)

// wideColumns is the width of addSixWideRows.
const wideColumns = 4 * panelColumns

// The strides of these kernels count elements.

//go:noescape
func addSixRows(c *float32, cStride int, a *float32, rowStride, columnStride int, b *float32, bStride, depth int)

//go:noescape
func addSixWideRows(c *float32, cStride int, a *float32, rowStride, columnStride int, b *float32, bStride, depth int)

//go:noescape
func addOneRow(c, a *float32, columnStride int, b *float32, bStride, depth int)

// sumMisfit reads 8·groups+1 samples.
//
//go:noescape
func sumMisfit(sums *[3]float32, y, model *float32, groups int)

//go:noescape
func radix4Vectors(dst, src, twiddles *complex128, part, span int)

func addPanel(c Matrix, a factor, b Matrix) {
	if !hasVectors {
		addPanelPortably(c, a, b)
		return
	}
	// The kernels check no bounds.
	_, _, _ = c.Row(c.Rows-1), b.Row(b.Rows-1), a.data[(a.rows-1)*a.rowStride+(a.columns-1)*a.columnStride]
	sixes := c.Rows - c.Rows%6
	for at := 0; at < c.Columns; {
		kernel, end := addSixRows, at+panelColumns
		if hasWideVectors && at+wideColumns <= c.Columns {
			kernel, end = addSixWideRows, at+wideColumns
		}
		for r := 0; r < sixes; r += 6 {
			kernel(&c.Data[r*c.Stride+at], c.Stride, &a.data[r*a.rowStride], a.rowStride, a.columnStride, &b.Data[at], b.Stride, b.Rows)
		}
		for ; at < end; at += panelColumns {
			for r := sixes; r < c.Rows; r++ {
				addOneRow(&c.Data[r*c.Stride+at], &a.data[r*a.rowStride], a.columnStride, &b.Data[at], b.Stride, b.Rows)
			}
		}
	}
}

func addMisfit(sums *[3]float32, y, model []float32) {
	groups := 0
	if hasVectors && len(y) > 8 {
		groups = (len(y) - 1) / 8
		sumMisfit(sums, &y[0], &model[0], groups)
	}
	addMisfitPortably(sums, y, model, 8*groups)
}

func (p *pass) radix4(dst, src []complex128, part int) {
	if !hasVectors {
		p.radix4Portably(dst, src, part)
		return
	}
	_ = dst[4*part-1] // the kernel checks no bounds
	radix4Vectors(&dst[0], &src[0], &p.twiddles[0], part, p.span)
}
