// Package turntable moves a table within limits and follows its angle. Angles are the table's, in
// degrees, counter-clockwise seen from above, and do not wrap. Drivers are in its sub-packages.
package turntable

import (
	"context"
	"errors"
	"time"
)

// Table is a driver. It need not be safe for concurrent use, but each method must return at once
// when its context ends. Its angles are the controller's own; a Drive gives them sense and zero.
type Table interface {
	String() string
	Capabilities() Capabilities
	// Status asks the controller once, and feeds its watchdog if it has one.
	Status(ctx context.Context) (Status, error)
	// Home starts the search for the home switch. Status reports motion until it has ended.
	Home(ctx context.Context) error
	// Move starts a move from rest. It ends by itself, even if the host dies.
	Move(ctx context.Context, m Move) error
	// Halt ramps down and returns nil only once the controller reports rest. It is safe to repeat.
	Halt(ctx context.Context) error
	// Close releases the link. It does not stop the table.
	Close() error
}

// Releaser is a Table whose controller stays locked after an alarm.
type Releaser interface {
	// Release unlocks it, without moving it.
	Release(ctx context.Context) error
}

// HomingLimiter is a Table whose controller homes at a speed, or over a distance, of its own.
type HomingLimiter interface {
	// LimitHoming holds the next Home within the search's length, speed and ramp, or says why it
	// cannot. It does not move the table.
	LimitHoming(ctx context.Context, search Move) error
}

// Move is a bounded relative move.
type Move struct {
	Distance     float64 // degrees, signed
	Speed        float64 // deg/s, positive
	Acceleration float64 // deg/s², positive; ignored by a table whose ramp is its own
}

// Capabilities are the ways in which tables differ. A zero number means no such limit is known.
type Capabilities struct {
	// Manual tables have no link: the operator starts and stops them, and their Status is only
	// reckoned from the stated speed.
	Manual bool
	// Homing tables have a home switch.
	Homing bool
	// HomeFirst is set if the controller has just started and wants to be homed. GoTo then does that.
	HomeFirst bool
	// FixedSpeed tables turn at their own speed, whatever is asked.
	FixedSpeed bool
	// Wraps is set if the controller counts no turns. The driver does so while it is open.
	Wraps bool
	// Forgets is set if opening the link may reset the controller's angle to 0.
	Forgets bool

	MinSpeed, MaxSpeed float64       // deg/s
	SpeedStep          float64       // deg/s; speeds are multiples of it
	Acceleration       float64       // deg/s²; the controller's own ramp, which no Move changes
	LongestMove        float64       // degrees
	MoveStep           float64       // degrees; moves are multiples of it
	Resolution         float64       // degrees; of a reading
	PollInterval       time.Duration // shortest time between two calls of Status

	// SpeedCure and AccelerationCure tell a person how to change the controller's own limits.
	SpeedCure, AccelerationCure string
	// NoTurn, unless empty, says why the table cannot make a whole turn and come back, and the cure.
	NoTurn string
}

// Status is what a table said of itself.
type Status struct {
	Time   time.Time // best estimate of when Angle held
	Angle  float64
	Moving bool
}

// The causes of failure, for errors.Is.
var (
	ErrNoReply      = errors.New("no valid reply from the table")
	ErrDisconnected = errors.New("the link to the table is lost")
	ErrRebooted     = errors.New("the table's controller restarted")
	ErrAlarm        = errors.New("the table's controller raised an alarm")
	ErrRefused      = errors.New("the table's controller refused a command")
	ErrStalled      = errors.New("the table stalled")
	ErrOverrun      = errors.New("the table did not keep to its move")
	ErrHalted       = errors.New("the table was stopped before the end of its move")
	ErrLimit        = errors.New("beyond the table's limits")
	ErrPositionLost = errors.New("the table's position is not known")
	ErrNotStopped   = errors.New("the table may still be turning: USE THE EMERGENCY STOP")
)

// Clock is the time by which a table is polled: the wall's, or a simulation's.
type Clock interface {
	Now() time.Time
	// Sleep lets d pass, or returns the context's error early.
	Sleep(ctx context.Context, d time.Duration) error
}

// WallClock is real time.
type WallClock struct{}

// Now is the present time.
func (WallClock) Now() time.Time { return time.Now() }

// Sleep lets d pass, or returns the context's error early.
func (WallClock) Sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
	case <-timer.C:
	}
	return ctx.Err()
}

// SourceAzimuth is the azimuth, seen from the head, of a source that is straight ahead when the
// table is at 0°. It does not wrap.
func SourceAzimuth(tableAngle float64) float64 { return -tableAngle }
