package sequence

import (
	"fmt"
	"math"

	"hrtfrig/calibration"
	"hrtfrig/identify"
	"hrtfrig/internal/estimate/forecast"
	"hrtfrig/internal/measure/method"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// CheckTurn refuses a turn of the method Sequence that is too fast for its period, whatever the
// calibration will say. The profile need not be resolved.
func CheckTurn(p *rig.Profile) error {
	if p.Method != Name || p.Table.Revolution == 0 {
		return nil
	}
	shortest := *p
	if p.Excitation.Taps == 0 {
		shortest.Excitation.Taps = forecast.HeadTaps(p.Rate())
	}
	period, seconds := method.Period(&shortest), p.Table.Revolution.Seconds()
	least := forecast.LeastTurn(p, shortest.Excitation.Taps)
	if seconds >= least {
		return nil
	}
	return fmt.Errorf("a turn of %g s is too fast for a period of %d samples: it holds only %.0f periods, so neighbouring directions "+
		"would blur; the least is %g s, and with the revolution 'auto' a sound one is chosen; or use fewer loudspeakers or taps",
		seconds, period, math.Floor(seconds*p.Rate()/float64(period)), math.Ceil(least))
}

func planSequence(p *rig.Profile, c *calibration.Calibration, turn turntable.Turn) method.Plan {
	r, taps := method.ForecastFor(p, c), p.Excitation.Taps
	conditions := r.Conditions(taps, 360/turn.Speed)
	expected := identify.Predict(conditions)
	plan := method.Plan{
		Method: Name, Taps: taps, Period: method.Period(p), Revolution: conditions.Revolution, ShortestTurn: r.ShortestTurn(taps),
		Directions: method.RingDirections(p), PeakSNR: conditions.PeakSNR,
		NMSE: expected.NMSE, ERB: expected.ERB, Inaudible: expected.Inaudible, Largest: string(forecast.Largest(conditions)),
	}
	plan.PeriodSeconds = float64(plan.Period) / p.Rate()
	plan.Resolution = turn.Speed * plan.PeriodSeconds
	plan.Sound = (turn.Total() + 2*p.Excitation.Fade).Seconds() + plan.PeriodSeconds
	plan.Duration = plan.Sound + (method.CheckTime + turn.Positioning + turn.Unwinding).Seconds()
	plan.Disk = method.DiskBytes(p, plan.Sound, plan.Directions)
	return plan
}
