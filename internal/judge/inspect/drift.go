package inspect

import (
	"math"

	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

// Drift is how much faster the recording's clock runs than the playing's.
type Drift struct {
	PPM         float64 `json:"ppm"`
	Uncertainty float64 `json:"uncertainty_ppm"`
	// From names the evidence: "loopback", "ears" at rest, or the "turn". It is empty if there was none.
	From string `json:"from,omitempty"`
}

const (
	driftFromLoopback = "loopback"
	driftFromEars     = "ears"
	driftFromTurn     = "turn"

	// greatestDrift in ppm is beyond what two crystals differ by, so something else is wrong.
	greatestDrift = 500
)

func (d Drift) significant() bool { return math.Abs(d.PPM) > d.Uncertainty }

func (d Drift) finding(remedy string) verdict.Finding {
	if math.Abs(d.PPM) > greatestDrift {
		return finding.ClockDrift.At(verdict.Failed, "Recording runs %+.0f ppm from playing, too much to correct. Use one interface for both, or lock their clocks.", d.PPM)
	}
	return finding.ClockDrift.At(verdict.Good, "Recording runs %+.2f ppm from playing. %s; one interface for both, or locked clocks, would avoid that.", d.PPM, remedy)
}
