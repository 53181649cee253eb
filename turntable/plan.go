package turntable

import (
	"cmp"
	"fmt"
	"math"
	"time"
)

// Limits protect the person on the table and the cables.
type Limits struct {
	Speed        float64 // deg/s
	Acceleration float64 // deg/s²
	Travel       float64 // degrees from zero, either way
}

// TurnRequest is the turn that is wanted.
type TurnRequest struct {
	Revolution time.Duration
	Clockwise  bool
	PreRoll    time.Duration // at full speed, before and after the part that counts
	// Indexed is set if an index pulse is recorded. A manual turn then runs on for long enough to
	// pass the index twice.
	Indexed bool
}

// Turn is one move from Start to End, of which the part from From to To counts.
type Turn struct {
	Start, From, To, End float64 // degrees
	Speed                float64 // deg/s, positive
	Acceleration         float64 // deg/s², positive

	// The expected times from Start to From, on to To, and on to End. They are only as good as the
	// stated revolution if the table's speed cannot be set.
	RunUp, Duration, RunDown time.Duration
	// Positioning is the expected time from 0 to Start, and Unwinding from End back to 0.
	Positioning, Unwinding time.Duration
	// Ramped is set if the table cannot pass 360° in one move, so that the ramps count too.
	Ramped bool
}

// Total is the expected time from Start to End.
func (t Turn) Total() time.Duration { return t.RunUp + t.Duration + t.RunDown }

// Progress is 0 at From and 1 at To. It is not clamped.
func (t Turn) Progress(angle float64) float64 { return (angle - t.From) / (t.To - t.From) }

const (
	// indexMargin is how far before the index, in degrees, the operator may begin a manual turn.
	indexMargin = 45
	// slack forgives rounding where a limit is compared.
	slack = 1 + 1e-9
)

// PlanTurn lays out a turn for a table of the given kind, or says why there can be none.
func PlanTurn(c Capabilities, l Limits, r TurnRequest) (Turn, error) {
	if r.Revolution <= 0 || r.PreRoll < 0 {
		return Turn{}, fmt.Errorf("%w: a turn of %v with a pre-roll of %v makes no sense; give positive times",
			ErrLimit, r.Revolution, r.PreRoll)
	}
	if c.NoTurn != "" {
		return Turn{}, fmt.Errorf("%w: %s", ErrLimit, c.NoTurn)
	}
	speed, err := turnSpeed(c, l, r.Revolution)
	if err != nil {
		return Turn{}, err
	}
	acceleration, err := ramp(c, l)
	if err != nil {
		return Turn{}, err
	}
	t := Turn{To: 360, End: 360, Speed: speed, Acceleration: acceleration}
	runUp := speed*speed/(2*acceleration) + speed*r.PreRoll.Seconds()
	if c.MoveStep > 0 {
		runUp = math.Ceil(runUp/c.MoveStep) * c.MoveStep
	}
	switch {
	case c.Manual:
		if r.Indexed {
			t.To, t.End = 360+indexMargin, 360+indexMargin
		}
		t.Duration = duration(t.To / speed)
	case c.LongestMove > 0 && c.LongestMove < 360+2*runUp:
		t.To, t.End, t.Ramped = min(360, c.LongestMove), min(360, c.LongestMove), true
		t.Duration = moveTime(t.End, speed, acceleration)
	default:
		t.Start, t.End = -runUp, 360+runUp
		t.RunUp = duration(runUp/speed + speed/(2*acceleration))
		t.Duration, t.RunDown = duration(360/speed), t.RunUp
	}
	if err := t.fit(c, l); err != nil {
		return Turn{}, err
	}
	if r.Clockwise {
		t.Start, t.From, t.To, t.End = 0-t.Start, 0-t.From, 0-t.To, 0-t.End // never −0
	}
	return t, nil
}

// fit starts a counter-clockwise turn further back if it would end beyond the travel limit.
func (t *Turn) fit(c Capabilities, l Limits) error {
	shift := max(0, math.Ceil(t.End-l.Travel))
	if needed := math.Ceil((t.End-t.Start)/2) + 1; shift-t.Start > l.Travel || (c.Manual && shift > 0) {
		if c.Manual {
			needed = t.End
		}
		return fmt.Errorf("%w: the turn spans %.0f° with its run-up, and limits.travel is %g°; "+
			"raise it to %.0f° if the cables allow, or turn more slowly",
			ErrLimit, t.End-t.Start, l.Travel, needed)
	}
	t.Start, t.From, t.To, t.End = t.Start-shift, t.From-shift, t.To-shift, t.End-shift
	if !c.Manual {
		speed := travelSpeed(c, l)
		if c.FixedSpeed {
			speed = t.Speed
		}
		t.Positioning = moveTime(t.Start, speed, t.Acceleration)
		t.Unwinding = moveTime(t.End, speed, t.Acceleration)
	}
	return nil
}

// turnSpeed is the speed nearest to one turn per revolution that the table can be set to.
func turnSpeed(c Capabilities, l Limits, revolution time.Duration) (float64, error) {
	speed := 360 / revolution.Seconds()
	refuse := func(why, bound string, limit float64, cure string) (float64, error) {
		if cure != "" {
			cure = ", or " + cure
		}
		round := math.Ceil
		if bound == "most" {
			round = math.Floor
		}
		return 0, fmt.Errorf("%w: a turn in %v needs %.4g deg/s, and %s %.4g deg/s; choose a revolution of at %s %gs%s",
			ErrLimit, revolution, speed, why, limit, bound, round(3600/limit)/10, cure)
	}
	switch {
	case speed > l.Speed*slack:
		return refuse("limits.speed is", "least", l.Speed, "raise the limit if that is safe")
	case c.MaxSpeed > 0 && speed > c.MaxSpeed*slack:
		return refuse("the table's top speed is", "least", c.MaxSpeed, c.SpeedCure)
	case speed*slack < c.MinSpeed:
		return refuse("the table's lowest speed is", "most", c.MinSpeed, "")
	case c.SpeedStep > 0:
		return min(max(1, math.Round(speed/c.SpeedStep))*c.SpeedStep, travelSpeed(c, l)), nil
	}
	return speed, nil
}

// travelSpeed is the highest speed that is both allowed and possible.
func travelSpeed(c Capabilities, l Limits) float64 {
	speed := min(l.Speed, cmp.Or(c.MaxSpeed, l.Speed))
	if c.SpeedStep > 0 {
		speed = math.Floor(speed*slack/c.SpeedStep) * c.SpeedStep
	}
	return speed
}

// ramp is the acceleration that moves will have.
func ramp(c Capabilities, l Limits) (float64, error) {
	if c.Acceleration > l.Acceleration*slack {
		return 0, fmt.Errorf("%w: the controller ramps at %g deg/s², and limits.acceleration is %g deg/s²; %s",
			ErrLimit, c.Acceleration, l.Acceleration, cmp.Or(c.AccelerationCure, "lower it in the controller"))
	}
	return cmp.Or(c.Acceleration, l.Acceleration), nil
}

// moveTime is how long a move from rest to rest takes.
func moveTime(distance, speed, acceleration float64) time.Duration {
	distance = math.Abs(distance)
	if distance < speed*speed/acceleration {
		return duration(2 * math.Sqrt(distance/acceleration))
	}
	return duration(distance/speed + speed/acceleration)
}

func duration(seconds float64) time.Duration {
	return time.Duration(math.Round(seconds * float64(time.Second)))
}
