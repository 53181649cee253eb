package gauge

import (
	"math"

	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/verdict"
)

// The values of record.Drift.From.
const (
	DriftFromLoopback = "loopback"
	DriftFromEars     = "ears"
	DriftFromTurn     = "turn"

	// GreatestDrift in ppm is beyond what two crystals differ by, so something else is wrong.
	GreatestDrift = 500
)

// Significant reports whether a drift is more than its own uncertainty.
func Significant(d record.Drift) bool { return math.Abs(d.PPM) > d.Uncertainty }

// DriftFinding reports a significant drift, and what is done about it.
func DriftFinding(d record.Drift, remedy string) verdict.Finding {
	if math.Abs(d.PPM) > GreatestDrift {
		return finding.ClockDrift.At(verdict.Failed,
			"Recording runs %+.0f ppm from playing, too much to correct. Use one interface for both, or lock their clocks.", d.PPM)
	}
	return finding.ClockDrift.At(verdict.Good,
		"Recording runs %+.2f ppm from playing. %s; one interface for both, or locked clocks, would avoid that.", d.PPM, remedy)
}
