package identify

import (
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding/grade"
	"hrtfrig/verdict"
)

const (
	// disturbancePause is the seconds of quiet that separate two disturbances.
	disturbancePause = 0.1
	// briefest is the seconds over which a shorter one counts as spread. A sweep is that brief in a notch that has moved.
	briefest = 0.02
)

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
		found = append(found, Disturbance{
			Time: float64(disturbed.First) / t.take.SampleRate, Duration: frames / t.take.SampleRate,
			Azimuth: wrapDegrees(t.take.Azimuth(float64(disturbed.First) + frames/2)),
			Level:   dsp.PowerDB(energy / frames / t.soundAround(disturbed, misfits)),
		})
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
	return slices.DeleteFunc(slices.Clone(found), func(d Disturbance) bool {
		return dsp.Power(d.Level)*min(1, d.Duration/briefest) <= grade.Notable || t.isMovement(d, found)
	})
}

// isMovement reports whether a misfit is no louder than the sound, and is met again when the table is back at its azimuth.
// Then the two visits disagree because the head has moved between them, and nothing was heard.
func (t *periodicTurn) isMovement(d Disturbance, all []Disturbance) bool {
	const otherVisit = 3 // s; no cough is that long
	degreesPerSecond := 360 * t.take.SampleRate / t.path.framesPerTurn()
	return d.Level < 0 && slices.ContainsFunc(all, func(other Disturbance) bool {
		reach := degreesPerSecond*(d.Duration+other.Duration)/2 + 2*t.coverage.step
		return math.Abs(other.Time-d.Time) > otherVisit && math.Abs(math.Remainder(other.Azimuth-d.Azimuth, 360)) < reach
	})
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
