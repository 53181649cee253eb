package calibration

import (
	"math"

	"hrtfrig/rig"
)

// spatialOrder is the order in azimuth that a head needs up to 20 kHz.
const spatialOrder = 44

// recommend chooses the slot, the level and the turn.
func (c *Calibration) recommend(p *rig.Profile) {
	c.Recommendation = Recommendation{Leakage: []Leakage{}}
	if len(c.alive()) == 0 {
		return
	}
	c.findSlot(p)
	r := &c.Recommendation
	r.Level, r.LevelReason = float64(p.Excitation.Level), "the profile"
	period := float64(len(c.Loudspeakers)*max(r.Taps, p.Excitation.Taps)) / p.Rate()
	r.Revolution, r.RevolutionReason = math.Ceil((2*spatialOrder+1)*period), "the period"
}
