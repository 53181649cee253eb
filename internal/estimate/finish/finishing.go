// Package finish turns raw responses into HRIRs, and puts those into the shape that a user
// wants. docs/methods/finishing.md gives the reasons. Only a table of directions is read from disk.
package finish

import (
	"fmt"
	"strings"

	"hrtfrig/hrir"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// Shape takes the steps that need no reference, on a set which it may change: azimuth zero,
// diffuse field, grid, sample rate and minimum phase.
func Shape(set *hrir.Set, o rig.Output) (_ *hrir.Set, findings verdict.Findings, err error) {
	if err := o.Check(); err != nil {
		return nil, nil, err
	}
	if o.ZeroAzimuth {
		if set, findings, err = zeroAzimuth(set); err != nil {
			return nil, nil, err
		}
	}
	if o.DiffuseField {
		equaliseDiffuseField(set, float64(o.MaxBoost))
	}
	set, more, err := regrid(set, o)
	if err != nil {
		return nil, nil, err
	}
	if o.SampleRate != nil && float64(*o.SampleRate) != set.SampleRate {
		if set, err = hrir.Resample(set, float64(*o.SampleRate)); err != nil {
			return nil, nil, err
		}
		record(set, "resampled %s", set.Attributes["Resampling"])
	}
	if o.MinimumPhase {
		makeMinimumPhase(set)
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
