package identify

import (
	"context"
	"errors"
	"math"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
)

// fit is the weighted least squares of a Fourier series in azimuth to each phase of a lattice.
type fit struct {
	*lattice
	recording Recording
	sign      float32 // by which the rows alternate
	order     int
	sums      []blockSums
}

// blockSums are all that a block's equations need of the recording.
type blockSums struct {
	moments     moments
	projections [2]dsp.Matrix // a row for each term, a column for each phase
}

func (f *fit) terms() int { return 2*f.order + 1 }

func (f *fit) rowSign(row int) float32 {
	if row%2 == 1 {
		return f.sign
	}
	return 1
}

// project reads the given blocks and sums them with their present weights. It screens their
// cells too, unless screened is nil.
func (f *fit) project(ctx context.Context, blocks []int, screened [][]cellMisfit) error {
	bands := f.bands()
	parts := make([]blockSums, len(f.blocks)*bands)
	err := f.scan(ctx, f.recording, blocks, func() func(tile) {
		space, mean := dsp.NewMatrix(tileRows, f.terms()), make([]float32, widestBlock)
		return func(t tile) {
			if screened != nil {
				f.screenTile(screened[t.block], t, mean)
			}
			b, sums, basis := f.blocks[t.block], &parts[t.block*bands+t.band], space.Top(t.ears[0].Rows)
			if sums.moments == nil {
				*sums = blockSums{make(moments, f.terms()), newMatrixPair(f.terms(), b.paddedWidth())}
			}
			for r := range basis.Rows {
				row := t.firstRow + r
				fillBasis(basis.Row(r), b.angles[row], b.weights[row]*f.rowSign(row))
				sums.moments.add(b.angles[row], float64(b.weights[row]))
			}
			for ear, y := range t.ears {
				sums.projections[ear].AddTransposedProduct(basis, y)
			}
		}
	})
	if err != nil {
		return err
	}
	for _, i := range blocks {
		f.sums[i] = parts[i*bands]
		for _, part := range parts[i*bands+1 : (i+1)*bands] {
			f.sums[i].add(part)
		}
		for _, p := range f.sums[i].projections {
			if !finite(dsp.Energy(p.Row(0)[:f.blocks[i].width])) {
				return errors.New("the recording or its angles hold values that are not numbers: the file is damaged")
			}
		}
	}
	return nil
}

func newMatrixPair(rows, columns int) [2]dsp.Matrix {
	return [2]dsp.Matrix{dsp.NewMatrix(rows, columns), dsp.NewMatrix(rows, columns)}
}

func (s *blockSums) add(other blockSums) {
	for n, v := range other.moments {
		s.moments[n] += v
	}
	for ear, p := range s.projections {
		for i, v := range other.projections[ear].Data {
			p.Data[i] += v
		}
	}
}

// solve fills s with each phase's series, up to the order that the penalty reaches. It shows each
// block's factored equations to an inspector for each goroutine, unless newInspector is nil.
func (f *fit) solve(ctx context.Context, s *series, penalty []float64, newInspector func() func(block int, root dsp.Matrix)) error {
	terms := 2*len(penalty) - 1
	return parallel.Do(ctx, len(f.blocks), func() func(int) error {
		solver, space := newNormalSolver(terms), newMatrixPair(terms, widestBlock)
		inspect := func(int, dsp.Matrix) {}
		if newInspector != nil {
			inspect = newInspector()
		}
		return func(i int) error {
			b := f.blocks[i]
			solver.factor(f.sums[i].moments, penalty)
			solved, scratch := space[0].Part(0, 0, terms, b.paddedWidth()), space[1].Part(0, 0, terms, b.paddedWidth())
			for ear, projections := range f.sums[i].projections {
				solver.solve(solved, projections.Top(terms), scratch)
				rotate(s.ears[ear].Part(0, b.phase, terms, b.width), solved, f.speed)
			}
			inspect(i, solver.root)
			return nil
		}
	})
}

// rotate turns series in the azimuth of a block's middle into series in each phase's own azimuth.
func rotate(dst, src dsp.Matrix, speed float64) {
	copy(dst.Row(0), src.Row(0))
	for term := 1; term < dst.Rows; term += 2 {
		rate := float64(orderOfTerm(term)) * speed
		sin, cos := math.Sincos(-rate * float64(dst.Columns-1) / 2)
		sinStep, cosStep := math.Sincos(rate)
		a, b, toA, toB := src.Row(term), src.Row(term+1), dst.Row(term), dst.Row(term+1)
		for i := range toA {
			c, s := float32(cos), float32(sin)
			toA[i], toB[i] = a[i]*c-b[i]*s, a[i]*s+b[i]*c
			cos, sin = cos*cosStep-sin*sinStep, sin*cosStep+cos*sinStep
		}
	}
}
