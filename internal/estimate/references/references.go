// Package references finds what a stored session knows of its loudspeakers and microphones.
package references

import (
	"fmt"

	"hrtfrig/calibration"
	"hrtfrig/hrir"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/sessiondir"
)

// Calibration reads a session's copy of the calibration. It is nil if the session has none.
func Calibration(f *sessiondir.Folder) (*calibration.Calibration, error) {
	if !f.Has(sessiondir.CalibrationFile) {
		return nil, nil
	}
	return calibration.Load(f.File(sessiondir.CalibrationFile))
}

// Load gives the loudspeakers' responses at the centre of the head, each with the time origin
// of its loudspeaker's slot. They are nil if the session has none.
func Load(f *sessiondir.Folder) ([]hrir.Pair, error) {
	var references []hrir.Pair
	switch c, err := Calibration(f); {
	case err != nil:
		return nil, err
	case c != nil:
		references = c.ReferencesFor(f.Manifest.Taps)
	case f.Has(sessiondir.CentresFile):
		references, err = f.Pairs(sessiondir.CentresFile, f.Manifest.Taps)
		if err != nil {
			return nil, err
		}
	case f.Has(sessiondir.ReferenceFile):
		references, err = imported(f)
		if err != nil {
			return nil, err
		}
	default:
		return nil, nil
	}
	if len(references) != len(f.Manifest.Loudspeakers) {
		return nil, fmt.Errorf("%s has references for %d loudspeakers, but its manifest lists %d; restore the folder from a copy",
			f.Path, len(references), len(f.Manifest.Loudspeakers))
	}
	return references, nil
}

func imported(f *sessiondir.Folder) ([]hrir.Pair, error) {
	channels, _, err := wavfile.ReadAll(f.File(sessiondir.ReferenceFile))
	if err != nil {
		return nil, err
	}
	references := make([]hrir.Pair, len(channels))
	for m := range min(len(channels), len(f.Manifest.Loudspeakers)) {
		shift := f.Manifest.Loudspeakers[m].SlotShift
		shifted := make([]float64, len(channels[m])+f.Manifest.Taps)
		for k := range shifted {
			if at := k + shift; at >= 0 && at < len(channels[m]) {
				shifted[k] = float64(channels[m][at])
			}
		}
		references[m] = hrir.Pair{shifted, shifted}
	}
	return references, nil
}
