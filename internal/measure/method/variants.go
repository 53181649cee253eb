package method

import (
	"math"

	"hrtfrig/calibration"
	"hrtfrig/internal/device/tables"
	"hrtfrig/internal/estimate/mesm"
	"hrtfrig/rig"
)

// Variant is a profile that differs only in how it measures.
type Variant struct {
	Name    string
	Profile *rig.Profile
}

// Variants lists the ways to measure that a rig's devices allow. The calibration may be nil.
func Variants(p *rig.Profile, c *calibration.Calibration) (all []Variant) {
	if p.Table.Driver == "none" {
		return []Variant{{Profile: p}}
	}
	turn := *p
	turn.Method = Sequence
	// The slot and the turn are lengthened as far as this room needs.
	if c != nil {
		turn.Excitation.Taps = max(turn.Excitation.Taps, c.Recommendation.Taps)
	}
	if shortest := shortestTurn(&turn, sequenceConditions(&turn, c)); shortest > turn.Table.Revolution.Seconds() && !tables.Capabilities(p).FixedSpeed {
		turn.Table.Revolution = seconds(math.Ceil(shortest))
	}
	all = append(all, Variant{Profile: &turn})
	for _, motion := range []string{"turning", "stepped"} {
		for _, scheme := range []string{mesm.Optimised, mesm.MESM, mesm.Sequential} {
			swept := *p
			swept.Method, swept.Sweeps.Scheme, swept.Sweeps.Motion, swept.Sweeps.Revolution = Sweeps, scheme, motion, nil
			all = append(all, Variant{scheme + ", " + motion, &swept})
		}
	}
	return all
}
