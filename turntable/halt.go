package turntable

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// haltMargin is allowed for a stop on top of its ramp.
const haltMargin = 8 * time.Second

var errClosed = errors.New("the table has been closed")

// Halt stops the table and waits until its controller reports rest. It may be called from any
// goroutine and repeated, and does not wait behind a poll. If the stop cannot be confirmed it
// returns an ErrNotStopped, which the operator must see.
func (d *Drive) Halt() error {
	d.halting.Lock()
	d.halting.begun++
	if d.halting.interrupt != nil {
		d.halting.interrupt()
	}
	d.halting.Unlock()

	saved, err := d.halt()
	return errors.Join(err, saved.waitBriefly())
}

// halt also returns the save of the position, if it began one.
func (d *Drive) halt() (*save, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	defer func() {
		d.halting.Lock()
		defer d.halting.Unlock()
		d.halting.ended++
	}()
	if d.closed && d.move == nil {
		return nil, nil
	}
	acceleration := d.limits.Acceleration
	if d.caps.Acceleration > 0 {
		acceleration = min(acceleration, d.caps.Acceleration)
	}
	ctx, cancel := context.WithTimeout(context.Background(), haltMargin+duration(d.limits.Speed/acceleration))
	defer cancel()
	if err := d.table.Halt(ctx); err != nil {
		return nil, fmt.Errorf("%w (%v did not confirm the stop: %w)", ErrNotStopped, d.table, err)
	}
	if d.move != nil && d.failure == nil {
		d.cut = true
	}
	d.failure = nil
	if err := d.refresh(ctx); err != nil {
		// The table is at rest. Where, the next move or process works out, or refuses to guess.
		d.move = nil
		return d.distrustAfter(err), nil
	}
	if d.move == nil {
		return nil, nil
	}
	return d.settle(), nil
}

// Inhibit halts the table for good: every later poll and move fails with an ErrHalted that
// gives the reason.
func (d *Drive) Inhibit(reason string) error {
	d.halting.Lock()
	d.halting.inhibited = fmt.Errorf("%w: %s", ErrHalted, reason)
	d.halting.Unlock()
	return d.Halt()
}

// halts counts the calls of Halt that have ended.
func (d *Drive) halts() int {
	d.halting.Lock()
	defer d.halting.Unlock()
	return d.halting.ended
}

// use gives work the table to itself, under a context that Halt cancels. It returns ErrHalted if
// any Halt was begun beyond the given count, so that no move can slip in behind a stop.
func (d *Drive) use(parent context.Context, halts int, work func(context.Context) error) error {
	ctx, cancel := context.WithCancel(parent)
	defer cancel()
	d.mu.Lock()
	defer d.mu.Unlock()

	d.halting.Lock()
	halted, inhibited := d.halting.begun != halts, d.halting.inhibited
	d.halting.interrupt = cancel
	d.halting.Unlock()
	switch {
	case inhibited != nil:
		return inhibited
	case parent.Err() != nil:
		return parent.Err()
	case d.closed:
		return errClosed
	case halted:
		return ErrHalted
	}
	err := work(ctx)
	if errors.Is(err, context.Canceled) && parent.Err() == nil {
		return ErrHalted
	}
	return err
}
