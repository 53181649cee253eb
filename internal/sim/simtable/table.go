// Package simtable simulates a turntable with inertia and faults, on any clock.
package simtable

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"
	"time"

	"hrtfrig/turntable"
)

// Fault is something that goes wrong with a table, from the moment it is injected.
type Fault int

// The faults.
const (
	Healthy  Fault = iota // ends Stall, Reversed, Mute and Deaf
	Stall                 // the platter stands while the count runs on
	Reversed              // the platter turns against the count
	Mute                  // commands are obeyed, but nothing is answered
	Vanished              // the link is gone; a move runs on to its end
	Reboot                // the motor stops dead and the count restarts at 0
	Jam                   // platter and count stop short, as on a table with an encoder
	Deaf                  // commands are ignored, but the status is still reported
)

// Options describe a table. The zero value is a perfect one.
type Options struct {
	// Capabilities are those of the kind of table to stand in for. Readings are rounded to its
	// Resolution.
	Capabilities turntable.Capabilities
	Ripple       float64       // peak deviation of the speed, as a share
	Jitter       time.Duration // standard deviation of the error in a reading's time
	Speed        float64       // deg/s of a table with a fixed speed
	Seed         uint64
}

// Table is a simulated turntable.Table. It is safe for concurrent use.
type Table struct {
	clock   turntable.Clock
	options Options
	motor   Motor

	mu       sync.Mutex
	random   *rand.Rand
	link     Fault // Healthy, Mute, Deaf or Vanished
	origin   float64
	rebooted bool
}

// New returns a table at rest at 0°.
func New(clock turntable.Clock, o Options) *Table {
	t := &Table{clock: clock, options: o, random: rand.New(rand.NewPCG(o.Seed, 0x7ab1e))}
	t.motor.Ripple = o.Ripple
	return t
}

// TrueAngle is the platter's angle at any time; for the future, if no further command comes. It
// neither locks nor allocates.
func (t *Table) TrueAngle(at time.Time) float64 { return t.motor.TrueAngle(at) }

// Moving reports whether the motor is running now.
func (t *Table) Moving() bool { return t.motor.Moving(t.clock.Now()) }

// Inject makes a fault happen now.
func (t *Table) Inject(f Fault) {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.clock.Now()
	switch f {
	case Healthy:
		t.motor.Couple(now, 1)
		t.link = Healthy
	case Stall:
		t.motor.Couple(now, 0)
	case Reversed:
		t.motor.Couple(now, -1)
	case Jam:
		t.motor.Freeze(now)
	case Reboot:
		t.motor.Freeze(now)
		t.origin, t.rebooted = t.motor.Count(now), true
	case Mute, Vanished, Deaf:
		t.link = f
	}
}

func (t *Table) String() string { return "the simulated table" }

// Capabilities are those of the Options.
func (t *Table) Capabilities() turntable.Capabilities { return t.options.Capabilities }

// command carries out an action, as far as the link allows.
func (t *Table) command(ctx context.Context, action func(now time.Time)) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.link == Healthy || t.link == Mute {
		action(t.clock.Now())
	}
	return t.linkError()
}

func (t *Table) linkError() error {
	switch t.link {
	case Mute:
		return turntable.ErrNoReply
	case Vanished:
		return turntable.ErrDisconnected
	}
	return nil
}

// Status reads the count. A reboot is reported once.
func (t *Table) Status(ctx context.Context) (turntable.Status, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := cmp.Or(ctx.Err(), t.linkError()); err != nil {
		return turntable.Status{}, err
	}
	if t.rebooted {
		t.rebooted = false
		return turntable.Status{}, fmt.Errorf("%w; check its power supply", turntable.ErrRebooted)
	}
	now := t.clock.Now()
	status := turntable.Status{Time: now, Moving: t.motor.Moving(now)}
	if status.Moving {
		now = now.Add(time.Duration(t.random.NormFloat64() * float64(t.options.Jitter)))
	}
	status.Angle = t.motor.Count(now) - t.origin
	if step := t.options.Capabilities.Resolution; step > 0 {
		status.Angle = math.Round(status.Angle/step) * step
	}
	return status, nil
}

// Home heads for the nearest place at which the platter is at a whole turn.
func (t *Table) Home(ctx context.Context) error {
	const speed, acceleration = 10, 10
	return t.command(ctx, func(now time.Time) {
		t.motor.MoveTo(now, t.motor.Count(now)-math.Remainder(t.motor.TrueAngle(now), 360), speed, acceleration)
	})
}

// Move starts a move. A manual table is at speed at once, as its operator started it earlier.
func (t *Table) Move(ctx context.Context, m turntable.Move) error {
	caps := t.options.Capabilities
	m.Acceleration = cmp.Or(caps.Acceleration, m.Acceleration)
	if caps.FixedSpeed {
		m.Speed = cmp.Or(t.options.Speed, m.Speed)
	}
	if caps.Manual {
		m.Acceleration = 1e6
	}
	return t.command(ctx, func(now time.Time) {
		t.motor.MoveTo(now, t.motor.Count(now)+m.Distance, m.Speed, m.Acceleration)
	})
}

// Halt ramps down, and sleeps on the clock until the motor rests.
func (t *Table) Halt(ctx context.Context) error {
	if err := t.command(ctx, t.motor.Stop); err != nil {
		return err
	}
	for slowest := math.Inf(1); t.Moving(); {
		speed := math.Abs(t.motor.Speed(t.clock.Now()))
		if speed == slowest {
			return fmt.Errorf("%w: it goes on turning", turntable.ErrRefused)
		}
		slowest = speed
		if err := t.clock.Sleep(ctx, 20*time.Millisecond); err != nil {
			return err
		}
	}
	return nil
}

// Close does nothing, so that the table can still be inspected.
func (t *Table) Close() error { return nil }

var _ turntable.Table = (*Table)(nil)
