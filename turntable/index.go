package turntable

import (
	"fmt"
	"math"
	"slices"
	"time"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

// FreeRun describes the turn of a table that reports no angles. Times are in seconds, on one clock.
type FreeRun struct {
	// Start is when the operator said that the table passed 0°, and End when the recording ended.
	Start, End float64
	Revolution time.Duration // as stated
	Clockwise  bool
	// Indexed is set if index pulses were expected. Pulses are their times, at each of which the
	// table was at IndexAngle, whole turns apart.
	Indexed    bool
	Pulses     []float64
	IndexAngle float64
}

// speedTolerance is the share by which the time between two pulses may differ from the stated one.
const speedTolerance = 0.15

// Readings are the table's angles from Start to End, for FitTrack. Two pulses or more give speed
// and zero; one gives the zero; with none both are as stated. The findings say what was assumed.
func (r FreeRun) Readings() ([]Reading, verdict.Findings, error) {
	if r.Revolution <= 0 || !(r.End > r.Start) {
		return nil, nil, fmt.Errorf("a turn of %v from %g s to %g s has no angles", r.Revolution, r.Start, r.End)
	}
	turn := 360.0
	if r.Clockwise {
		turn = -360
	}
	stated := r.Revolution.Seconds()
	var findings verdict.Findings
	pulses := slices.Sorted(slices.Values(r.Pulses))
	for i := 1; i < len(pulses); i++ {
		if took := pulses[i] - pulses[i-1]; math.Abs(took/stated-1) > speedTolerance {
			findings = append(findings, finding.IndexIrregular.At(verdict.Failed,
				"Two index pulses are %.2f s apart, but a turn is stated to take %v, so the angles are in doubt. "+
					"Correct table.revolution, or check the sensor.", took, r.Revolution))
			pulses = pulses[:1]
		}
	}
	switch {
	case len(findings) > 0 || len(pulses) > 1:
	case len(pulses) == 1:
		findings = append(findings, finding.IndexOnce.At(verdict.Doubtful,
			"The index was passed only once, so the speed is as stated and not measured. Begin the turn just before the index."))
	case r.Indexed:
		findings = append(findings, missingIndex())
	default:
		findings = append(findings, finding.AnglesStated.At(verdict.Good,
			"The angles rest on the stated turn time and the operator's start: "+
				"0.1 s of error in either is %.1f°. An index pulse would measure both.", 36/stated))
	}

	marks := []Reading{{r.Start, 0}}
	if len(pulses) > 0 {
		reckoned := turn * (pulses[0] - r.Start) / stated
		marks = marks[:0]
		for i, seconds := range pulses {
			marks = append(marks, Reading{seconds, reckoned + math.Remainder(r.IndexAngle-reckoned, 360) + turn*float64(i)})
		}
	}
	first, last := marks[0], marks[len(marks)-1]
	speed := turn / stated
	if len(marks) > 1 {
		speed = (last.Degrees - first.Degrees) / (last.Seconds - first.Seconds)
	}
	if r.Start < first.Seconds {
		marks = slices.Insert(marks, 0, Reading{r.Start, first.Degrees + speed*(r.Start-first.Seconds)})
	}
	if r.End > last.Seconds {
		marks = append(marks, Reading{r.End, last.Degrees + speed*(r.End-last.Seconds)})
	}
	return marks, findings, nil
}

func missingIndex() verdict.Finding {
	return finding.IndexMissing.At(verdict.Doubtful,
		"No index pulse was recorded, so nothing confirms the table's zero. Check the sensor, its input's gain and audio.index_input.")
}

// Bounds in degrees on how index pulses and a polled track may differ.
const (
	notableOffset, doubtfulOffset = 0.5, 10
	doubtfulSpread, failedSpread  = 0.5, 3
)

// AlignedToIndex returns the track shifted so that it is at indexAngle, whole turns apart, at the
// times of the pulses, and the shift in degrees. Pulses that disagree among themselves show that
// the table slipped against its count.
func (t *Track) AlignedToIndex(pulses []float64, indexAngle float64) (aligned *Track, shift float64, findings verdict.Findings) {
	var offsets []float64
	for _, seconds := range pulses {
		if seconds < t.first || seconds > t.last {
			continue
		}
		offset := math.Remainder(indexAngle-t.At(seconds), 360)
		if len(offsets) > 0 {
			offset = offsets[0] + math.Remainder(offset-offsets[0], 360)
		}
		offsets = append(offsets, offset)
	}
	if len(offsets) == 0 {
		return t, 0, verdict.Findings{missingIndex()}
	}
	spread := slices.Max(offsets) - slices.Min(offsets)
	if spread > doubtfulSpread {
		level := verdict.Doubtful
		if spread > failedSpread {
			level = verdict.Failed
		}
		return t, 0, verdict.Findings{finding.IndexDisagrees.At(level,
			"From one index pulse to another the table's count is off by %.1f°: "+
				"it slipped, or its steps per degree are wrong, or the sensor gives stray pulses.", spread)}
	}
	shift = dsp.Median(offsets)
	switch size := math.Abs(shift); {
	case size > doubtfulOffset:
		findings = append(findings, finding.IndexOffset.At(verdict.Doubtful,
			"The index pulse moved the table's angles by %.1f°. Check table.index_angle, and that the table starts from its zero mark.", shift))
	case size > notableOffset:
		findings = append(findings, finding.IndexOffset.At(verdict.Good, "The index pulse corrected the table's zero by %.1f°.", shift))
	}
	shifted := *t
	shifted.shift += shift
	return &shifted, shift, findings
}
