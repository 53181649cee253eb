package inspect

import (
	"math"

	"hrtfrig/internal/finding"
	"hrtfrig/verdict"

	"hrtfrig/internal/sessiondir/record"
)

const (
	driftFromLoopback = "loopback"
	driftFromEars     = "ears"
	driftFromTurn     = "turn"

	// greatestDrift in ppm is beyond what two crystals differ by, so something else is wrong.
	greatestDrift = 500
)

func significant(d record.Drift) bool { return math.Abs(d.PPM) > d.Uncertainty }

func driftFinding(d record.Drift, remedy string) verdict.Finding {
	if math.Abs(d.PPM) > greatestDrift {
		return finding.ClockDrift.At(verdict.Failed, "Recording runs %+.0f ppm from playing, too much to correct. Use one interface for both, or lock their clocks.", d.PPM)
	}
	return finding.ClockDrift.At(verdict.Good, "Recording runs %+.2f ppm from playing. %s; one interface for both, or locked clocks, would avoid that.", d.PPM, remedy)
}
