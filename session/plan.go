package session

import (
	"time"

	"hrtfrig/calibration"
	"hrtfrig/identify"
	"hrtfrig/internal/measure/methods"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// PlanFor lays out the profile's take without a device, by its stored calibration if that fits. It
// refuses what a session would refuse of the profile alone: a turn too fast, a level too high.
func PlanFor(p *rig.Profile, simulate bool) (Plan, error) {
	c := usableCalibration(p, simulate)
	plan, err := planWith(p, c)
	if err == nil {
		plan.Notes = append(plan.Notes, methods.Advice(p, c, plan)...)
	}
	return plan, err
}

func usableCalibration(p *rig.Profile, simulate bool) *calibration.Calibration {
	c, err := calibration.Store(p, simulate).Latest()
	if err != nil || c.Check(p, time.Now()).Worst() == verdict.Failed {
		return nil
	}
	return c
}

func planWith(p *rig.Profile, c *calibration.Calibration) (Plan, error) {
	prepared, err := prepare(p, c, identify.Options{})
	if err != nil {
		return Plan{}, err
	}
	return prepared.programme.Plan, nil
}

// Alternative is one way to measure with a rig.
type Alternative struct {
	Plan
	// Refusal says why it is not possible; only Method and Variant are then set.
	Refusal string `json:"refusal,omitempty"`
	// Recommended marks the quickest that is predicted to be inaudibly wrong, or else the most accurate.
	Recommended bool `json:"recommended"`
}

// Alternatives plans every method that the rig's devices allow.
func Alternatives(p *rig.Profile, simulate bool) (all []Alternative) {
	c, best := usableCalibration(p, simulate), -1
	for _, v := range methods.Variants(p) {
		resolved := methods.Resolve(v.Profile, c)
		err := resolved.Check()
		var plan Plan
		if err == nil {
			plan, err = planWith(resolved, c)
		}
		if err != nil {
			all = append(all, Alternative{Plan: Plan{Method: v.Profile.Method, Variant: v.Name}, Refusal: err.Error()})
			continue
		}
		all = append(all, Alternative{Plan: plan})
		if best < 0 || better(plan, all[best].Plan) {
			best = len(all) - 1
		}
	}
	if best >= 0 {
		all[best].Recommended = true
	}
	return all
}

func better(a, b Plan) bool {
	if a.Inaudible && b.Inaudible {
		return a.Duration < b.Duration
	}
	return a.Inaudible || !b.Inaudible && a.NMSE < b.NMSE
}
