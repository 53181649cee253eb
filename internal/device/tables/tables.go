// Package tables opens the turntable that a profile describes, keeps its position, and stops it.
package tables

import (
	"cmp"

	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// Request is the turn that the profile asks for.
func Request(p *rig.Profile) turntable.TurnRequest {
	return turntable.TurnRequest{
		Revolution: p.Table.Revolution,
		Clockwise:  p.Table.Direction == "clockwise",
		PreRoll:    p.Table.PreRoll,
		Indexed:    p.Audio.IndexInput > 0,
	}
}

// Plan lays out a turn of the profile's table without a device. A controller's own settings may still
// change its run-up, or forbid it.
func Plan(p *rig.Profile, r turntable.TurnRequest) (turntable.Turn, error) {
	return turntable.PlanTurn(Capabilities(p), Limits(p), r)
}

// Limits are the profile's.
func Limits(p *rig.Profile) turntable.Limits {
	l := p.Limits
	return turntable.Limits{Speed: float64(l.Speed), Acceleration: float64(l.Acceleration), Travel: float64(l.Travel)}
}

// Capabilities are those of the profile's table, as far as they are known without asking it.
func Capabilities(p *rig.Profile) (c turntable.Capabilities) {
	if d, settings, found := driverOf(p.Table); found {
		c = d.Capabilities(settings)
	}
	c.PollInterval = cmp.Or(p.Table.PollInterval, c.PollInterval)
	return c
}
