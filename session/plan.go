package session

import (
	"time"

	"hrtfrig/calibration"
	"hrtfrig/capture"
	"hrtfrig/internal/method"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// PlanFor lays out the profile's take without a device, by its stored calibration if that fits. It
// refuses what a session would refuse of the profile alone: a turn too fast, a level too high.
func PlanFor(p *rig.Profile, simulate bool) (Plan, error) {
	m, err := method.Named(p.Method)
	if err != nil {
		return Plan{}, err
	}
	c, err := calibration.Store(p, simulate).Latest()
	if err != nil || c.Check(p, time.Now()).Worst() == verdict.Failed {
		c = nil
	}
	programme, err := m.Prepare(p, c)
	if err != nil {
		return Plan{}, err
	}
	mixer := capture.NewMixer(p)
	if c != nil {
		mixer.Alignment = c.Alignment()
		err = splCeiling(c, float64(p.Limits.SPL))(programme.Source)
	}
	if err == nil {
		err = mixer.Admit(programme.Source)
	}
	return programme.Plan, err
}
