package sequence

import (
	"fmt"
	"math"
	"time"

	"hrtfrig/internal/device/tables"
	"hrtfrig/internal/estimate/forecast"
	"hrtfrig/internal/measure/method"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// turnPlanner lays out a turn, with or without a device.
type turnPlanner func(turntable.TurnRequest) (turntable.Turn, error)

// WayBack is the recorded return that follows a turn of the method Sequence, as planned without a
// device. It is nil if the table returns in silence, or by hand.
func WayBack(p *rig.Profile, there turntable.Turn) *turntable.Turn {
	return planWayBack(p, there, func(r turntable.TurnRequest) (turntable.Turn, error) { return tables.Plan(p, r) })
}

func planWayBack(p *rig.Profile, there turntable.Turn, plan turnPlanner) *turntable.Turn {
	caps := tables.Capabilities(p)
	if !p.Table.WayBack || caps.Manual {
		return nil
	}
	back := there
	top := float64(p.Limits.Speed)
	if caps.MaxSpeed > 0 {
		top = min(top, caps.MaxSpeed)
	}
	request, revolution := tables.Request(p), 360/there.Speed
	if brisk := forecast.WayBack(revolution, 360/top); !caps.FixedSpeed && brisk < revolution {
		request.Revolution = method.Seconds(brisk) + time.Microsecond // not rounded into too high a speed
		// Where the travel or the controller leaves no room for a brisk turn, the way back mirrors the slow one.
		if brisk, err := plan(request); err == nil {
			back = brisk
		}
	}
	return reversed(back, there.End, float64(p.Limits.Travel))
}

// reversed is a turn run the other way, from start, and cut short at the travel limit.
func reversed(t turntable.Turn, start, travel float64) *turntable.Turn {
	at := func(angle float64) float64 { return max(-travel, min(travel, start-(angle-t.Start))) }
	t.Start, t.From, t.To, t.End = at(t.Start), at(t.From), at(t.To), at(t.End)
	t.Positioning, t.Unwinding = 0, method.Seconds(math.Abs(t.End)/t.Speed+t.Speed/t.Acceleration)
	return &t
}

// turningRound is about how long the table rests between the passes, while the first is judged.
const turningRound = time.Second

// countWayBack adds the way back to the plan of a turn that unwinds in silence.
func countWayBack(plan *method.Plan, p *rig.Profile, there turntable.Turn) {
	back := WayBack(p, there)
	if back == nil {
		return
	}
	sound := turningRound + back.Total()
	plan.Sound += sound.Seconds()
	plan.Duration += (sound + back.Unwinding - there.Unwinding).Seconds()
	plan.Disk = method.DiskBytes(p, plan.Sound, plan.Directions)
	plan.Notes = append(plan.Notes, fmt.Sprintf("The way back is measured too, in %.0f s; table.way_back switches that off.", 360/back.Speed))
}
