package turntable

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"
)

// Options set up a Drive.
type Options struct {
	Limits Limits
	// Reversed is set if the controller counts up when the table turns clockwise.
	Reversed bool
	// Clock is the wall's if nil.
	Clock Clock
	// Memory may be nil; the controller's zero is then the rig's.
	Memory Memory
}

// Drive moves any Table within limits, and watches that it does as it was told. It is safe for
// concurrent use, though only one goroutine should move the table.
type Drive struct {
	table  Table
	caps   Capabilities
	limits Limits
	sense  float64 // +1, or −1 if reversed
	clock  Clock
	memory Memory
	note   string

	homingOwed atomic.Bool

	// halting guards the means by which Halt gets past whoever is using the table.
	halting struct {
		sync.Mutex
		begun, ended int
		interrupt    context.CancelFunc
		inhibited    error
	}

	mu       sync.Mutex // guards the table and all below
	position Position
	status   Status
	reading  float64 // the controller's count at status, counter-clockwise
	asked    time.Time
	misses   int // replies lost in a row
	move     *motion
	cut      bool // a Halt ended a move, and Poll has yet to say so
	failure  error
	closed   bool
	saving   *save // the latest
}

// NewDrive takes charge of a table and reads its position, without moving it. The Drive closes the
// table, also if NewDrive fails.
func NewDrive(ctx context.Context, table Table, o Options) (*Drive, error) {
	d := &Drive{table: table, caps: table.Capabilities(), limits: o.Limits, sense: 1, clock: o.Clock, memory: o.Memory}
	if o.Reversed && !d.caps.Manual {
		d.sense = -1
	}
	d.homingOwed.Store(d.caps.Homing && d.caps.HomeFirst)
	if d.clock == nil {
		d.clock = WallClock{}
	}
	if err := d.locate(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("%v: %w", table, err), table.Close())
	}
	return d, nil
}

func (d *Drive) locate(ctx context.Context) error {
	if l := d.limits; !(l.Speed > 0 && l.Acceleration > 0 && l.Travel > 0) {
		return fmt.Errorf("the limits of speed, acceleration and travel must be positive, not %+v", l)
	}
	if err := d.refresh(ctx); err != nil {
		return err
	}
	d.position = Position{Angle: d.reading, Reading: d.reading}
	if d.caps.Wraps {
		d.position.Angle = math.Remainder(d.reading, 360)
	}
	if d.caps.Homing {
		d.position.Lost = "it has never been homed"
	}
	if d.memory != nil {
		was, found, err := d.memory.Recall()
		switch {
		case err != nil:
			d.position.Lost = err.Error() // the table must stay stoppable
		case found:
			d.position, d.note = reconcile(d.caps, was, d.reading)
		}
	}
	d.status.Angle = d.position.Angle
	return nil
}

func (d *Drive) String() string { return d.table.String() }

// Capabilities are the table's. If Manual is set the operator starts and stops it: GoTo, Home and
// Halt then do nothing to it, and Start marks the moment at which it passes 0°.
func (d *Drive) Capabilities() Capabilities { return d.caps }

// Note is what the operator should know about the table's position before it moves, or "".
func (d *Drive) Note() string { return d.note }

// PlanTurn lays out a turn within the limits. It does not talk to the table.
func (d *Drive) PlanTurn(r TurnRequest) (Turn, error) { return PlanTurn(d.caps, d.limits, r) }

// CheckPosition returns an ErrPositionLost, with the cure, if the rig's zero is not known. Home
// cures that on a table with a home switch, and SetZero on any.
func (d *Drive) CheckPosition() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.checkPosition()
}

func (d *Drive) checkPosition() error {
	switch {
	case d.position.Lost == "" || d.caps.Manual:
		return nil
	case d.caps.Homing:
		return fmt.Errorf("%w: %s; see that the cables are unwound and run 'hrtfrig turntable home'", ErrPositionLost, d.position.Lost)
	}
	return fmt.Errorf("%w: %s; %s", ErrPositionLost, d.position.Lost, zeroCure)
}

// SetZero declares that the table stands at 0° with its cables unwound, and clears an alarm.
func (d *Drive) SetZero(ctx context.Context) error {
	return d.use(ctx, d.halts(), func(ctx context.Context) error {
		if err := d.requireRest(ctx); err != nil {
			return err
		}
		if latched, ok := d.table.(Releaser); ok {
			if err := latched.Release(ctx); err != nil {
				return fmt.Errorf("%v: %w", d.table, err)
			}
		}
		return d.zeroHere().wait(ctx)
	})
}

func (d *Drive) zeroHere() *save {
	d.homingOwed.Store(false)
	d.position, d.status.Angle = Position{Reading: d.reading}, 0
	return d.remember()
}

// Distrust marks the position as lost, for a caller with evidence that the table did not follow
// its controller's count. The reason completes "the table's position is not known: …".
func (d *Drive) Distrust(reason string) error {
	d.mu.Lock()
	d.position.Lost = reason
	saved := d.remember()
	d.mu.Unlock()
	return saved.wait(context.Background())
}

// settle records that the table is at rest.
func (d *Drive) settle() *save {
	d.move = nil
	d.position = Position{Angle: d.status.Angle, Reading: d.reading, Lost: d.position.Lost}
	return d.remember()
}

// Close halts a move that is still under way and releases the table. It is safe to repeat.
func (d *Drive) Close() error {
	var saved *save
	defer func() { _ = saved.wait(context.Background()) }() // whoever began it has heard of a failure
	var err error
	if !d.mu.TryLock() {
		err = d.Halt()
		d.mu.Lock()
	} else if d.move != nil && !d.closed {
		d.mu.Unlock()
		err = d.Halt()
		d.mu.Lock()
	}
	defer d.mu.Unlock()
	if d.closed {
		return nil
	}
	d.closed, saved = true, d.saving
	return errors.Join(err, d.table.Close())
}
