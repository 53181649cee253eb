package grbl

import (
	"context"
	"errors"
	"time"

	"hrtfrig/turntable"
	"hrtfrig/turntable/internal/line"
)

const (
	// A door suspends a jog of grblHAL, which goes on reporting Jog. So long must the count stand
	// still before that is assumed: after the door's message, and without it. The last step of a
	// jog can be seconds late, and a reset before it loses the position. So without the message the
	// reset also waits until only lastResort is left of the time for the stop.
	doorStillness, jogStillness = 300 * time.Millisecond, 3 * time.Second
	lastResort                  = time.Second
	// resetTime is how long after a reset its banner may come.
	resetTime = 2 * time.Second
)

// stop is one call of Halt.
type stop struct {
	*Dev
	began     time.Time
	deadline  time.Time        // zero for none
	still     turntable.Status // the first reading of the present count
	unheard   bool             // the controller has been asked, and has never reported
	resetOnce bool
}

// Halt also stops a move or a homing that another program began, and leaves none suspended.
func (d *Dev) Halt(ctx context.Context) error {
	deadline, _ := ctx.Deadline()
	s := &stop{Dev: d, began: time.Now(), deadline: deadline}
	return line.ConfirmStop(ctx, 50*time.Millisecond, s.send, s.look)
}

func (s *stop) send(ctx context.Context) error {
	request := []byte{cancelJog} // grblHAL ignores a feed hold during a jog
	switch {
	case s.needsReset():
		s.expectReset()
		request, s.resetOnce, s.unheard = append(request, softReset), true, false
	case s.last.state == "Run":
		request = append(request, feedHold)
	}
	return s.line.Send(ctx, request)
}

// needsReset is true of what nothing else ends: a homing, in which the firmware may be silent, the
// rest of a move that is held, and the wait after a limit switch's alarm.
func (s *stop) needsReset() bool {
	if s.homing || s.blocked {
		return true
	}
	switch s.last.state {
	case "Home", "Hold:0":
		return true
	case "Door:0", "Door:1":
		return !s.resetOnce // a door that stays open brings the state back
	case "Jog":
		if s.still.Time.IsZero() {
			return false
		}
		stillness := s.reported.Sub(s.still.Time)
		return s.door && stillness > doorStillness || stillness > jogStillness && time.Until(s.deadline) < lastResort
	}
	return s.unheard && !s.resetOnce
}

func (s *stop) look(ctx context.Context) (turntable.Status, error) {
	status, err := s.ask(ctx)
	s.unheard = errors.Is(err, turntable.ErrNoReply) && s.reported.IsZero()
	if s.unheard && time.Since(s.began) < bootTime {
		return turntable.Status{Moving: true}, nil // opening the port may have restarted it
	}
	if err == nil && (s.still.Time.IsZero() || status.Angle != s.still.Angle) {
		s.still = status
	}
	status.Moving = status.Moving || s.needsReset()
	return status, err
}

func (d *Dev) expectReset() {
	d.resetEnds, d.last.state, d.door, d.blocked = time.Now().Add(resetTime), "", false, false
}

// Release implements turntable.Releaser.
func (d *Dev) Release(ctx context.Context) error {
	if d.last.base() != "Alarm" {
		return nil
	}
	err := d.unlock(ctx)
	if errors.Is(err, turntable.ErrRefused) { // after a limit switch's alarm, a reset must come first
		d.expectReset()
		if err := errors.Join(d.line.Send(ctx, []byte{softReset}), d.awaitReport(ctx)); err != nil {
			return err
		}
		err = d.unlock(ctx)
		d.event = nil // the alarm again
	}
	return err
}

func (d *Dev) unlock(ctx context.Context) error {
	return line.Persist(func() error { return d.command(ctx, "$X") })
}
