package method

import (
	"fmt"
	"math"
	"time"

	"hrtfrig/internal/device/tables"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

const (
	// briskReturn is the time of the way back after a slow turn: that of the usual turn, whose speed
	// people bear well and whose periods still resolve a head.
	briskReturn = 20 * time.Second
	// A turn of up to mirroredTurn brisk returns comes back at its own speed. Passes with the same
	// number of periods join best, which is worth up to 10 s.
	mirroredTurn = 1.5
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
	request := tables.Request(p)
	request.Revolution = max(briskReturn, seconds(360/top)+time.Microsecond)
	if !caps.FixedSpeed && 360/there.Speed > mirroredTurn*request.Revolution.Seconds()*(1+1e-6) {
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
	t.Positioning, t.Unwinding = 0, seconds(math.Abs(t.End)/t.Speed+t.Speed/t.Acceleration)
	return &t
}

// turningRound is about how long the table rests between the passes, while the first is judged.
const turningRound = time.Second

// countWayBack adds the way back to the plan of a turn that unwinds in silence.
func countWayBack(plan *Plan, p *rig.Profile, there turntable.Turn) {
	back := WayBack(p, there)
	if back == nil {
		return
	}
	sound := turningRound + back.Total()
	plan.Sound += sound.Seconds()
	plan.Duration += (sound + back.Unwinding - there.Unwinding).Seconds()
	plan.Disk = diskBytes(p, plan.Sound, plan.Directions)
	plan.Notes = append(plan.Notes, fmt.Sprintf("The way back is measured too, in %.0f s; table.way_back switches that off.", 360/back.Speed))
}
