package session

import (
	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/finish"
	"hrtfrig/internal/estimate/seat"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/internal/measure/method/tracked"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/rig"
)

// hearPose enters in the result how the head sat, and gives what of that is to be corrected.
func hearPose(f *sessiondir.Folder, cleaned *finish.Cleaned, output rig.Output, result *Result) (seat.Pose, error) {
	pitch, err := trackedPitch(f)
	if err != nil {
		return seat.Pose{}, err
	}
	heard := seat.Hear(cleaned.Set, seat.Options{Timed: cleaned.Timed, Pitch: pitch, Correct: output.CorrectPose})
	result.Pose = heard
	if heard.Corrected != (seat.Pose{}) {
		result.add(heard.Finding())
	}
	result.charge(budget.Share{Source: budget.Pose, Scores: result.perDegree.Times(heard.Remaining(cleaned.Set.Distance()))})
	return heard.Corrected, nil
}

// trackedPitch is the median of the tracker's while the sound played, in degrees. It is nil without a tracker that can be
// believed, and for a head that moves freely, whose directions have the pitch in them already.
func trackedPitch(f *sessiondir.Folder) (*float64, error) {
	const (
		sampled = 200
		// A pitch that wanders by more degrees than this is of a tracker with the wrong axes.
		mostWander = 10
	)
	m := &f.Manifest
	if m.Tracker == nil || m.Method == tracked.Name {
		return nil, nil
	}
	track, err := f.Poses()
	if err != nil {
		return nil, err
	}
	first, end := float64(m.Steady.First), float64(m.Frames)
	if m.Steady.End > 0 {
		end = float64(m.Steady.End)
	}
	var pitches []float64
	for s := range sampled {
		if r, known := track.At((first + (end-first)*float64(s)/sampled) / m.SampleRate); known {
			pitches = append(pitches, r.Angles().Pitch)
		}
	}
	if len(pitches) < sampled/2 || dsp.Quantile(pitches, 0.9)-dsp.Quantile(pitches, 0.1) > 2*mostWander {
		return nil, nil
	}
	return new(dsp.Median(pitches)), nil
}

// atStep identifies a take with some azimuth step, in degrees.
type atStep func(step float64) (*identify.Result, error)

// shaped hears the pose, and takes the steps that follow. A coarse azimuth step leaves too little to turn the rings by,
// so the take is then identified again.
func shaped(f *sessiondir.Folder, cleaned *finish.Cleaned, references []hrir.Pair, again atStep, output rig.Output, result *Result,
) (*hrir.Set, error) {
	pose, err := hearPose(f, cleaned, output, result)
	if err != nil {
		return nil, err
	}
	set, seating := cleaned.Set, finish.Seating{Pose: pose}
	if pose != (seat.Pose{}) && output.AzimuthStep > finish.FinestNeeded {
		raw, err := again(finish.FinestNeeded / 2)
		if err != nil {
			return nil, err
		}
		fine, err := finish.Clean(raw.Set, references, f.Manifest.Taps, output)
		if err != nil {
			return nil, err
		}
		if len(fine.Set.Directions) > len(set.Directions) { // a table that stops has no more to give
			set, seating.Rings = fine.Set, set
		}
	}
	set, findings, err := finish.Shape(set, seating, output)
	if err != nil {
		return nil, err
	}
	result.add(findings...)
	share, err := budget.Interpolated(cleaned.Set, pose.Sources(budget.Sample(set).Directions))
	result.charge(share)
	return set, err
}
