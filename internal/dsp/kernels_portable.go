//go:build !amd64 || purego

package dsp

func addPanel(c Matrix, a factor, b Matrix) { addPanelPortably(c, a, b) }

func addMisfit(sums *[3]float32, y, model []float32) { addMisfitPortably(sums, y, model, 0) }

func (p *pass) radix4(dst, src []complex128, part int) { p.radix4Portably(dst, src, part) }
