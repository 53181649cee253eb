package identify

import (
	"cmp"
	"context"
	"math"
	"slices"
)

const (
	// screeningShare of the samples round the circle may go into the fit that cells are held against.
	screeningShare = 0.8
	mostScreenings = 12
	// A cell is disturbed if its residual's power exceeds the median by a factor between these two,
	// the greater where sound cells scatter more, as those of a room's rumble do.
	leastExcess = 10
	mostExcess  = 200
	// faintestDisturbance is a power relative to the recording's. What is fainter does no harm, and
	// may be the head's own fine detail, of which a fit leaves ten times more for every detailOrders
	// that it falls short of autoOrder.
	faintestDisturbance = 5e-4
	detailOrders        = 13
	// Beyond manyPeriods a turn averages so much that louder disturbances do no harm either.
	manyPeriods    = 100
	lightestWeight = 1e-7
	// mostSuspects bounds the cells whose leakage into others is reckoned with.
	mostSuspects = 256
)

// projectRobustly sums the recording with weights that are the inverse of the residual's power
// wherever that stands out. It returns the last misfit of each block that was held against its fit.
func (t *periodicTurn) projectRobustly(ctx context.Context) (_ [][]cellMisfit, err error) {
	order := min(t.order, int(screeningShare*180/t.coverage.step))
	penalty := t.orderPenalty(order, 1e-6, 1e-3)
	misfits := make([][]cellMisfit, len(t.blocks))
	var screened [][]cellMisfit
	quiet := make([]bool, len(t.blocks))
	if t.coverage.step < denseStep {
		screened, quiet, err = t.projectAndScreen(ctx)
	} else {
		err = t.project(ctx, t.allBlocks(), nil)
	}
	if err != nil {
		return nil, err
	}
	// Of the quiet blocks, only a sample is held against its fit.
	changed := slices.DeleteFunc(t.allBlocks(), func(i int) bool { return quiet[i] && t.blocks[i].phase >= samplePhases })
	for pass := 1; len(changed) > 0; pass++ {
		if err := t.measureMisfit(ctx, misfits, changed, penalty); err != nil {
			return nil, err
		}
		changed = slices.DeleteFunc(changed, func(i int) bool {
			return quiet[i] || pass == mostScreenings || !t.blocks[i].reweigh(misfits[i], 2*order+1)
		})
		if err := t.project(ctx, changed, nil); err != nil {
			return nil, err
		}
	}
	if screened != nil {
		t.beyondOrder = t.unfitted(screened, misfits)
	}
	return misfits, nil
}

// powers are the measures by which a cell can stand out.
func (c *cellMisfit) powers() [4]float64 {
	return [4]float64{float64(c.residual[0]), float64(c.residual[1]), float64(c.steps[0]), float64(c.steps[1])}
}

// freedom is the share of a cell's disturbance that stays in its residual; the fit follows the rest.
func (c *cellMisfit) freedom(weight float32) float64 { return max(1-float64(weight*c.leverage), 1e-3) }

// standardised are powers that are alike for all sound cells, whatever their weight and leverage.
func (c *cellMisfit) standardised(weight float32) [4]float64 {
	powers, freedom := c.powers(), c.freedom(weight)
	for j := range powers {
		powers[j] /= freedom * (freedom + float64(c.leverage))
	}
	return powers
}

// usualMisfit gives the median of each standardised power, and the limit for a sound cell.
func (b *block) usualMisfit(cells []cellMisfit, order int) (median, limit [4]float64) {
	const enough = 200
	var powers [4][]float64
	var recorded []float64
	for row := 0; row < len(cells); row += max(1, len(cells)/enough) {
		if b.weights[row] > 0 && cells[row].recorded != [2]float32{} {
			recorded = append(recorded, float64(cells[row].recorded[0]+cells[row].recorded[1])/2)
			for j, power := range cells[row].standardised(b.weights[row]) {
				powers[j] = append(powers[j], power)
			}
		}
	}
	n := len(recorded)
	if n == 0 {
		return median, limit
	}
	slices.Sort(recorded)
	faintest := faintestDisturbance * math.Pow(10, float64(max(0, min(autoOrder-order, 2*detailOrders)))/detailOrders)
	faintest *= max(1, float64(len(cells))/manyPeriods)
	for j, sorted := range powers {
		slices.Sort(sorted)
		median[j] = max(sorted[n/2], lightestWeight*recorded[n/2])
		lower, upper := max(sorted[n/4], math.SmallestNonzeroFloat32), sorted[3*n/4]
		limit[j] = min(max(upper*upper*upper/(lower*lower), leastExcess*median[j]), mostExcess*median[j])
		limit[j] = max(limit[j], faintest*recorded[n/2]*float64(1+j/2))
	}
	return median, limit
}

// suspect is a cell whose weight is to change.
type suspect struct {
	row    int
	excess float64 // of its power over the limit
	weight float32
}

// reweigh reports whether any weight changed. A disturbed cell bends the fit and so raises the
// residuals of others, most of all its neighbours'. Those wait for the next pass.
func (b *block) reweigh(cells []cellMisfit, terms int) (changed bool) {
	median, limit := b.usualMisfit(cells, terms/2)
	var suspects []suspect
	for row, weight := range b.weights {
		if weight == 0 {
			continue
		}
		s, freedom := suspect{row: row, weight: 1}, cells[row].freedom(weight)
		for j, power := range cells[row].standardised(weight) {
			if limit[j] > 0 && power > s.excess*limit[j] {
				s.excess = power / limit[j]
				s.weight = float32(max(lightestWeight, median[j]*freedom*freedom/cells[row].powers()[j]))
			}
		}
		switch {
		case weight < 1 && s.excess < 0.5:
			b.weights[row], changed = 1, true
		case s.excess > 1 && s.weight < weight/4:
			suspects = append(suspects, s)
		}
	}
	slices.SortFunc(suspects, func(a, b suspect) int { return cmp.Compare(b.excess, a.excess) })
	var guilty []suspect
	for _, s := range suspects {
		if b.weights[s.row] < 1 || s.excess > 4*b.leakage(cells, guilty[:min(len(guilty), mostSuspects)], s.row, terms) {
			guilty = append(guilty, s)
		}
	}
	for _, s := range guilty {
		b.weights[s.row] = s.weight
	}
	return changed || len(guilty) > 0
}

// leakage bounds the excess that other cells cause in a row, by the envelope of Dirichlet's kernel.
func (b *block) leakage(cells []cellMisfit, from []suspect, row, terms int) (excess float64) {
	for _, s := range from {
		source, weight := &cells[s.row], b.weights[s.row]
		turns := (b.angles[row] - b.angles[s.row]) / (2 * math.Pi)
		envelope := min(1, 1/(2*float64(terms)*math.Abs(turns-math.Round(turns))))
		coupling := float64(weight*weight*source.leverage*cells[row].leverage) / (source.freedom(weight) * cells[row].freedom(1))
		excess += s.excess * min(1, coupling*envelope*envelope)
	}
	return excess
}
