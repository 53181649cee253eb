package identify

import (
	"math"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding/grade"
	"hrtfrig/verdict"
)

// disturbancePause is the seconds of quiet that separate two disturbances.
const disturbancePause = 0.1

// disturbances joins the cells that were given less weight.
func (t *periodicTurn) disturbances(misfits [][]cellMisfit) []Disturbance {
	var disturbed Span
	var energy float64
	var found []Disturbance
	finish := func() {
		frames := float64(disturbed.End - disturbed.First)
		if frames == 0 {
			return
		}
		if level := energy / frames / t.soundAround(disturbed, misfits); level > grade.Notable {
			found = append(found, Disturbance{
				Time: float64(disturbed.First) / t.take.SampleRate, Duration: frames / t.take.SampleRate,
				Azimuth: wrapDegrees(t.take.Azimuth(float64(disturbed.First) + frames/2)),
				Level:   dsp.PowerDB(level),
			})
		}
	}
	for row := range t.rows {
		for i, b := range t.blocks {
			if b.weights[row] == 0 || b.weights[row] == 1 {
				continue
			}
			cell, misfit := t.cell(b, row), &misfits[i][row]
			if energy == 0 || float64(cell.First-disturbed.End) > disturbancePause*t.take.SampleRate {
				finish()
				disturbed.First, energy = cell.First, 0
			}
			freedom := misfit.freedom(b.weights[row])
			disturbed.End = cell.End
			energy += float64(b.width) * float64(misfit.residual[0]+misfit.residual[1]) / (freedom * freedom)
		}
	}
	finish()
	return found
}

// soundAround is the power of the undisturbed periods on either side of a span.
func (t *periodicTurn) soundAround(span Span, misfits [][]cellMisfit) float64 {
	const reach = 3 // periods
	energy, frames := math.SmallestNonzeroFloat32, math.SmallestNonzeroFloat32
	first, last := int(span.First-t.first)/t.period, int(span.End-t.first)/t.period
	for row := max(0, first-reach); row <= min(t.rows-1, last+reach); row++ {
		for i, b := range t.blocks {
			if b.weights[row] == 1 && misfits[i] != nil {
				energy += float64(b.width) * float64(misfits[i][row].recorded[0]+misfits[i][row].recorded[1])
				frames += float64(b.width)
			}
		}
	}
	return energy / frames
}

func disturbanceFindings(disturbances []Disturbance) verdict.Findings {
	var all []grade.Disturbance
	for _, d := range disturbances {
		all = append(all, grade.Disturbance(d))
	}
	return grade.Disturbances(all)
}
