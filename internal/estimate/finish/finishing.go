// Package finish turns raw responses into HRIRs, and puts those into the shape that a user
// wants. docs/methods/finishing.md gives the reasons. Only a table of directions is read from disk.
package finish

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"hrtfrig/hrir"
	"hrtfrig/internal/estimate/seat"
	"hrtfrig/internal/finding"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// Shape takes the steps that need no reference, on a set which it may change: pose, azimuth zero, diffuse field, grid,
// sample rate and minimum phase. Each of several distances is shaped by itself.
func Shape(set *hrir.Set, s Seating, o rig.Output) (_ *hrir.Set, findings verdict.Findings, err error) {
	if err := o.Check(); err != nil {
		return nil, nil, err
	}
	shells := set.Shells()
	for i, shell := range shells {
		seating := s
		if s.Rings != nil {
			seating.Rings = s.Rings.Shells()[i]
		}
		shell.Attributes = maps.Clone(set.Attributes) // each records its own steps
		var more verdict.Findings
		shells[i], more, err = shapeShell(shell, seating, o)
		if err != nil {
			return nil, nil, err
		}
		findings = append(findings, more...)
	}
	return hrir.Joined(shells), slices.Compact(findings), nil
}

func shapeShell(set *hrir.Set, s Seating, o rig.Output) (_ *hrir.Set, findings verdict.Findings, err error) {
	if s.OffCentre() {
		centre(set, s.Pose)
	}
	if s.Pose != (seat.Pose{}) {
		record(set, "pose corrected (%s)", s.Pose)
		// Another grid takes the pose out as it goes, so that nothing is interpolated twice.
		if o.ZeroAzimuth || !regrids(set, o) {
			set, s = upright(set, s), Seating{}
		}
	}
	if o.ZeroAzimuth {
		set, findings, err = zeroAzimuth(set)
		if err != nil {
			return nil, nil, err
		}
	}
	if o.DiffuseField {
		equaliseDiffuseField(set, float64(o.MaxBoost))
	}
	set, more, err := regrid(set, s.Pose, o)
	if err != nil {
		return nil, nil, err
	}
	set = withSinglePoles(set)
	if o.SampleRate != nil && float64(*o.SampleRate) != set.SampleRate {
		set, err = hrir.Resample(set, float64(*o.SampleRate))
		if err != nil {
			return nil, nil, err
		}
		record(set, "resampled %s", set.Attributes["Resampling"])
	}
	if o.MinimumPhase {
		makeMinimumPhase(set)
		more = append(more, finding.DelaysApart.At(verdict.Good,
			"The delays stand apart from the responses, in Data.Delay. Some players cannot use them: ffmpeg 5.1's sofalizer "+
				"never finishes, and others lose the ITD. For those, leave out --minimum-phase."))
	}
	return set, append(findings, more...), nil
}

// record adds a step to the attribute Finishing.
func record(set *hrir.Set, format string, args ...any) {
	if set.Attributes == nil {
		set.Attributes = map[string]string{}
	}
	set.Attributes["Finishing"] = strings.TrimPrefix(set.Attributes["Finishing"]+"; "+fmt.Sprintf(format, args...), "; ")
}
