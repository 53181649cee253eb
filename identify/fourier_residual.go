package identify

import (
	"context"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
)

// cellMisfit is what a fit leaves of one cell: mean squares, for each ear.
type cellMisfit struct {
	recorded, residual [2]float32
	// steps is that of the residual's differences, in which the rumble of a room hides less.
	steps [2]float32
	// leverage is the variance of the fit at the cell over that of a sound cell's noise.
	leverage float32
}

// blockModel is a block's solution in the azimuth of its middle.
type blockModel struct {
	ears [2]dsp.Matrix
	// root is the transpose of normalSolver's, with padded columns.
	root dsp.Matrix
}

func (f *fit) models(ctx context.Context, blocks []int, penalty []float64) ([]blockModel, error) {
	terms := 2*len(penalty) - 1
	models := make([]blockModel, len(f.blocks))
	return models, parallel.Do(ctx, len(blocks), func() func(int) error {
		solver, scratch := newNormalSolver(terms), dsp.NewMatrix(terms, widestBlock)
		return func(job int) error {
			i := blocks[job]
			width := f.blocks[i].paddedWidth()
			solver.factor(f.sums[i].moments, penalty)
			models[i] = blockModel{newMatrixPair(terms, width), transposed(solver.root)}
			for ear, projections := range f.sums[i].projections {
				solver.solve(models[i].ears[ear], projections.Top(terms), scratch.Part(0, 0, terms, width))
			}
			return nil
		}
	})
}

// transposed pads the columns with zeros.
func transposed(m dsp.Matrix) dsp.Matrix {
	t := dsp.NewMatrix(m.Columns, padded(m.Rows))
	for r := range m.Rows {
		for c, v := range m.Row(r) {
			t.Data[c*t.Stride+r] = v
		}
	}
	return t
}

// measureMisfit holds the given blocks against their fit to the order that the penalty reaches.
// misfits has a slice for each block of the lattice.
func (f *fit) measureMisfit(ctx context.Context, misfits [][]cellMisfit, blocks []int, penalty []float64) error {
	models, err := f.models(ctx, blocks, penalty)
	if err != nil {
		return err
	}
	for _, i := range blocks {
		misfits[i] = make([]cellMisfit, f.rows)
	}
	terms := 2*len(penalty) - 1
	return f.scan(ctx, f.recording, blocks, func() func(tile) {
		basisSpace, space := dsp.NewMatrix(tileRows, terms), dsp.NewMatrix(tileRows, max(widestBlock, padded(terms)))
		return func(t tile) {
			b, model, basis := f.blocks[t.block], models[t.block], basisSpace.Top(t.ears[0].Rows)
			cells := misfits[t.block][t.firstRow:][:basis.Rows]
			for r := range cells {
				fillBasis(basis.Row(r), b.angles[t.firstRow+r], f.rowSign(t.firstRow+r))
			}
			whitened := space.Part(0, 0, basis.Rows, model.root.Columns)
			whitened.SetProduct(basis, model.root)
			for r := range cells {
				cells[r].leverage, _, _ = dsp.Misfit(whitened.Row(r), whitened.Row(r))
			}
			predicted, scale := space.Part(0, 0, basis.Rows, b.paddedWidth()), 1/float32(b.width)
			for ear, y := range t.ears {
				predicted.SetProduct(basis, model.ears[ear])
				for r := range cells {
					recorded, residual, steps := dsp.Misfit(y.Row(r)[:b.width], predicted.Row(r))
					cells[r].recorded[ear], cells[r].residual[ear], cells[r].steps[ear] = recorded*scale, residual*scale, steps*scale
				}
			}
		}
	})
}

// esr is the weighted energy of the residual over that of the recording, in dB.
func (f *fit) esr(misfits [][]cellMisfit) (float64, error) {
	var balances [2]energyBalance
	for i, b := range f.blocks {
		for row, cell := range misfits[i] {
			weight := float64(b.weights[row]) * float64(b.width)
			for ear := range balances {
				balances[ear].recorded += weight * float64(cell.recorded[ear])
				balances[ear].unexplained += weight * float64(cell.residual[ear])
			}
		}
	}
	return ratioDB(balances)
}
