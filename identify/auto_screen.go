package identify

import (
	"context"
	"slices"

	"hrtfrig/internal/dsp"
)

// denseStep is the degrees from period to period below which a head hardly differs from the mean of
// the periods on either side. Disturbances then show without a fit, in the same pass over the file.
const denseStep = 0.75

// screenTile holds each cell against the mean of its neighbours, scaled so that noise keeps its power.
// A cell that lacks a neighbour still shows in the other one.
func (f *fit) screenTile(cells []cellMisfit, t tile, mean []float32) {
	b := f.blocks[t.block]
	mean, half, scale := mean[:b.width], f.sign/2, 1/float32(b.width)
	for r := 1; r < t.ears[0].Rows-1; r++ {
		row := t.firstRow + r
		if b.weights[row-1]*b.weights[row]*b.weights[row+1] == 0 {
			continue
		}
		for ear, y := range t.ears {
			before, after := y.Row(r - 1)[:len(mean)], y.Row(r + 1)[:len(mean)]
			for k := range mean {
				mean[k] = half * (before[k] + after[k])
			}
			recorded, residual, steps := dsp.Misfit(y.Row(r)[:b.width], mean)
			cells[row].recorded[ear], cells[row].residual[ear], cells[row].steps[ear] = recorded*scale, residual*scale/1.5, steps*scale/1.5
		}
	}
}

// projectAndScreen sums a dense turn. It returns the screened cells, and for each block whether
// none of them stands out.
func (t *periodicTurn) projectAndScreen(ctx context.Context) (screened [][]cellMisfit, quiet []bool, err error) {
	screened = make([][]cellMisfit, len(t.blocks))
	for i := range screened {
		screened[i] = make([]cellMisfit, t.rows)
	}
	if err := t.project(ctx, t.allBlocks(), screened); err != nil {
		return nil, nil, err
	}
	for i, b := range t.blocks {
		quiet = append(quiet, b.quiet(screened[i]))
	}
	return screened, quiet, nil
}

// quiet reports whether no screened cell stands out.
func (b *block) quiet(screened []cellMisfit) bool {
	_, limit := b.usualMisfit(screened, autoOrder)
	return !slices.ContainsFunc(screened, func(c cellMisfit) bool {
		p := c.powers()
		return p[0] > limit[0] || p[1] > limit[1] || p[2] > limit[2] || p[3] > limit[3]
	})
}

// samplePhases are enough to tell how well a dense turn is fitted.
const samplePhases = 1024

// unfitted is the share of the recording's energy that the fit leaves and that is not noise, since
// it lasts from period to period: the head's detail beyond the order, or its movement.
func (t *periodicTurn) unfitted(screened, misfits [][]cellMisfit) float64 {
	var left, recorded float64
	for i, b := range t.blocks {
		for row, cell := range misfits[i] {
			if quick := screened[i][row]; quick.recorded[0] > 0 && b.weights[row-1]*b.weights[row]*b.weights[row+1] == 1 {
				left += float64(cell.residual[0]+cell.residual[1])/cell.freedom(1) - float64(quick.residual[0]+quick.residual[1])
				recorded += float64(cell.recorded[0] + cell.recorded[1])
			}
		}
	}
	if !(left > 0) {
		return 0
	}
	return left / recorded
}
