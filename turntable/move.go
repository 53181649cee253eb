package turntable

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"
)

// tick is the time between two calls of a blocking move's callback.
const tick = 20 * time.Millisecond

// Start begins a planned turn, at whose Start the table must stand. Poll follows it. After an
// error the caller must Halt.
func (d *Drive) Start(ctx context.Context, t Turn) error {
	return d.use(ctx, d.halts(), func(ctx context.Context) error {
		if err := d.ready(ctx, t.End); err != nil {
			return err
		}
		if !(t.Speed > 0 && t.Speed <= travelSpeed(d.caps, d.limits)*slack) {
			return fmt.Errorf("%w: %g deg/s is not allowed; plan the turn with this table's limits", ErrLimit, t.Speed)
		}
		if d.caps.Manual {
			d.position, d.status.Angle = Position{Angle: t.Start, Reading: d.reading}, t.Start
		}
		if math.Abs(d.status.Angle-t.Start) > 2*d.caps.tolerance() {
			return fmt.Errorf("the turn starts at %.1f°, but the table is at %.1f°; go there first", t.Start, d.status.Angle)
		}
		return d.begin(ctx, t.End, t.Speed)
	})
}

// GoTo moves to an angle at the highest speed allowed, and returns when the table is there. Angles
// do not wrap, so going to 0 unwinds the cables. It calls onTick, unless nil, every 20 ms; an error
// from there, like any other, halts the table and is returned.
func (d *Drive) GoTo(ctx context.Context, angle float64, onTick func(Status) error) error {
	halts := d.halts()
	if err := d.checkTravel(angle); err != nil && !d.caps.Manual {
		return err
	}
	if err := d.homeIfOwed(ctx, halts, onTick); err != nil {
		return err
	}
	return d.goTo(ctx, halts, angle, onTick)
}

func (d *Drive) goTo(ctx context.Context, halts int, angle float64, onTick func(Status) error) error {
	for last := d.caps.Manual; !last; {
		err := d.run(ctx, halts, onTick, func(ctx context.Context) error {
			if err := d.ready(ctx, angle); err != nil {
				return err
			}
			last = d.caps.LongestMove == 0 || math.Abs(angle-d.status.Angle) <= d.caps.LongestMove
			return d.begin(ctx, angle, travelSpeed(d.caps, d.limits))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// haltedError is an error upon which a blocking move halted the table.
type haltedError struct{ error }

func (e haltedError) Unwrap() error { return e.error }

// ownHalts is the number of halts that the move which returned err made itself.
func ownHalts(err error) int {
	if errors.As(err, &haltedError{}) {
		return 1
	}
	return 0
}

// run has start begin a move, and follows it to its end. Any other way out, a panic in onTick
// too, halts the table.
func (d *Drive) run(ctx context.Context, halts int, onTick func(Status) error, start func(context.Context) error) (err error) {
	begun, finished := false, false
	defer func() {
		if begun && !finished {
			err = haltedError{errors.Join(err, d.Halt())}
			d.mu.Lock()
			defer d.mu.Unlock()
			d.cut = false // the caller hears of it now
		}
	}()
	err = d.use(ctx, halts, func(ctx context.Context) error {
		before := d.move
		defer func() { begun = d.move != before }()
		d.cut = false
		return start(ctx)
	})
	for err == nil {
		var status Status
		status, _, err = d.Poll(ctx)
		if err == nil && onTick != nil {
			err = onTick(status)
		}
		if err == nil && (!status.Moving || !begun) {
			finished = true
			return nil
		}
		if err == nil {
			err = d.clock.Sleep(ctx, tick)
		}
	}
	return err
}

func (d *Drive) checkTravel(target float64) error {
	if !(math.Abs(target) <= d.limits.Travel*slack) {
		return fmt.Errorf("%w: %g° is further from zero than limits.travel, %g°; "+
			"choose a nearer angle, or raise the limit if the cables allow", ErrLimit, target, d.limits.Travel)
	}
	return nil
}

// ready returns an error unless the table may set off for the target.
func (d *Drive) ready(ctx context.Context, target float64) error {
	if err := d.checkTravel(target); err != nil {
		return err
	}
	if err := d.requireRest(ctx); err != nil {
		return err
	}
	return d.checkPosition()
}

func (d *Drive) requireRest(ctx context.Context) error {
	if d.failure != nil {
		return d.failure
	}
	if d.move == nil {
		if err := d.refresh(ctx); err != nil {
			d.distrustAfter(err)
			return fmt.Errorf("%v: %w", d.table, err)
		}
	}
	if d.move != nil || d.status.Moving {
		return fmt.Errorf("%v is already moving; wait for it, or run 'hrtfrig turntable stop'", d.table)
	}
	return nil
}

// begin sends the table towards the target, as far as one move goes.
func (d *Drive) begin(ctx context.Context, target, speed float64) error {
	acceleration, err := ramp(d.caps, d.limits)
	if err != nil {
		return err
	}
	if speed*slack < d.caps.MinSpeed || speed <= 0 {
		return fmt.Errorf("%w: the table's lowest speed is %.4g deg/s; raise limits.speed", ErrLimit, d.caps.MinSpeed)
	}
	distance := target - d.status.Angle
	if longest := d.caps.LongestMove; longest > 0 {
		distance = max(-longest, min(distance, longest))
	}
	if step := d.caps.MoveStep; step > 0 {
		distance = math.Round(distance/step) * step
	}
	if math.Abs(distance) <= max(d.caps.Resolution/2, 1e-6) {
		return nil
	}
	// The move is on record before it is sent, so that a crash cannot hide it.
	d.position = Position{Angle: d.status.Angle, Reading: d.reading, Moving: distance}
	if err := d.remember().wait(ctx); err != nil {
		d.position.Moving = 0
		d.remember() // a stop may have come between, and left the save to succeed
		return err
	}
	d.cut, d.move = false, d.newMotion(d.status.Angle+distance, speed)
	if !d.caps.FixedSpeed {
		d.move.allowed = moveTime(distance, speed, acceleration)*3/2 + 10*time.Second
	}
	if err := d.table.Move(ctx, Move{d.sense * distance, speed, acceleration}); err != nil {
		d.distrustAfter(err)
		return fmt.Errorf("%v: %w", d.table, err)
	}
	d.move.advanced.Time = d.clock.Now()
	return nil
}

func (d *Drive) newMotion(to, speed float64) *motion {
	start := Status{Time: d.clock.Now(), Angle: d.status.Angle}
	return &motion{
		caps: d.caps, limits: d.limits, from: start.Angle, to: to, speed: speed, began: start.Time, advanced: start, window: start,
	}
}
