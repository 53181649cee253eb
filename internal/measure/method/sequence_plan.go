package method

import (
	"fmt"
	"math"

	"hrtfrig/calibration"
	"hrtfrig/identify"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// CheckTurn refuses a turn of the method Sequence that is too fast for its period.
func CheckTurn(p *rig.Profile) error {
	if p.Method != Sequence {
		return nil
	}
	period, seconds := sequencePeriod(p), p.Table.Revolution.Seconds()
	least := identify.LeastTurn(p.Rate(), period)
	if seconds >= least {
		return nil
	}
	advice := math.Ceil(max(least, shortestTurn(p, sequenceConditions(p, nil))))
	return fmt.Errorf("a turn of %g s is too fast for a period of %d samples: it holds only %.0f periods, so neighbouring directions would blur; the least is %g s, and a sound turn takes %g s; or use fewer loudspeakers or taps",
		seconds, period, math.Floor(seconds*p.Rate()/float64(period)), math.Ceil(least), advice)
}

func sequenceConditions(p *rig.Profile, c *calibration.Calibration) identify.Conditions {
	// A ternary or odd-perfect period is a little longer than its slots, which counts as more taps.
	loudspeakers := len(p.Loudspeakers)
	return identify.Conditions{
		SampleRate: p.Rate(), Loudspeakers: loudspeakers, Taps: sequencePeriod(p) / loudspeakers,
		Revolution: p.Table.Revolution.Seconds(), PeakSNR: peakSNR(p, c),
	}
}

// shortestTurn is in seconds, within the speed limit; 0 if no turn would be inaudibly wrong.
func shortestTurn(p *rig.Profile, conditions identify.Conditions) float64 {
	seconds := identify.ShortestTurn(conditions)
	if !(seconds > 0) || math.IsInf(seconds, 0) {
		return 0
	}
	return max(seconds, 360/float64(p.Limits.Speed))
}

func planSequence(p *rig.Profile, c *calibration.Calibration, turn turntable.Turn) Plan {
	conditions := sequenceConditions(p, c)
	conditions.Revolution = 360 / turn.Speed
	forecast := identify.Predict(conditions)
	plan := Plan{
		Method: Sequence, Period: sequencePeriod(p), Revolution: conditions.Revolution, ShortestTurn: shortestTurn(p, conditions),
		Directions: ringDirections(p), PeakSNR: conditions.PeakSNR, NMSE: forecast.NMSE, Inaudible: forecast.Inaudible,
	}
	plan.PeriodSeconds = float64(plan.Period) / p.Rate()
	plan.Resolution = turn.Speed * plan.PeriodSeconds
	plan.Sound = (turn.Total() + 2*p.Excitation.Fade).Seconds() + plan.PeriodSeconds
	plan.Duration = plan.Sound + (checkTime + turn.Positioning + turn.Unwinding).Seconds()
	plan.Disk = diskBytes(p, plan.Sound, plan.Directions)
	return plan
}
