package session

import (
	"math"

	"hrtfrig/internal/estimate/angles"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/verdict"
)

// judgeCoverage says at the import what the identification would say of a turn that stops short.
func judgeCoverage(f *sessiondir.Folder) (verdict.Findings, error) {
	course, err := angles.Fit(f, 1)
	if err != nil {
		return nil, err
	}
	const looks = 1000
	least, most := math.Inf(1), math.Inf(-1)
	for _, pass := range course.Passes {
		first, end := max(pass.First, f.Manifest.Latency), min(pass.End, f.Manifest.Frames)
		for i := 0; i <= looks && first < end; i++ {
			azimuth := course.Azimuth(float64(first) + float64(end-first)*float64(i)/looks)
			least, most = min(least, azimuth), max(most, azimuth)
		}
	}
	// Ends so many degrees apart are joined at any speed.
	const joined = 7
	if most-least >= 360-joined {
		return nil, nil
	}
	return verdict.Findings{finding.PartialTurn.At(verdict.Doubtful,
		"The recording covers only %.0f° of a turn. Record a whole one, or have 'hrtfrig identify --partial' give that sector.",
		max(0, most-least))}, nil
}
