package turntable

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"
)

// A table counts as silent once it has missed this many replies in a row, over this long.
const (
	silentMisses = 4
	silentTime   = 1500 * time.Millisecond
)

// Poll returns the latest status, and whether it is new. It may be called as often as one likes,
// and must be several times a second during a move: it asks the table only as often as the table
// likes, and then waits for the reply, half a second at worst. Moving is true from Start until the
// table has arrived. After an error the caller must Halt. A move that a Halt cut short is reported
// once, as ErrHalted.
func (d *Drive) Poll(ctx context.Context) (status Status, fresh bool, err error) {
	err = d.use(ctx, d.halts(), func(ctx context.Context) error {
		if d.failure == nil && !d.cut {
			fresh, err = d.poll(ctx)
			return err
		}
		return d.failure
	})
	d.mu.Lock()
	defer d.mu.Unlock()
	if err == ErrHalted { //nolint:errorlint // only the bare error means that a Halt came between
		err = nil
	}
	if err == nil && d.cut {
		d.cut, err = false, ErrHalted
	}
	status = d.status
	status.Moving = status.Moving || d.move != nil
	return status, fresh && err == nil, err
}

func (d *Drive) poll(ctx context.Context) (fresh bool, err error) {
	// The allowance keeps a caller whose tick divides the interval from missing every turn by a hair.
	if d.clock.Now().Sub(d.asked) < d.caps.PollInterval-time.Millisecond {
		return false, nil
	}
	previous, previousReading := d.status, d.reading
	err = d.read(ctx)
	switch {
	case err != nil && ctx.Err() != nil:
		return false, ctx.Err()
	case errors.Is(err, ErrNoReply):
		silence := d.clock.Now().Sub(d.status.Time)
		if d.misses < silentMisses || silence < silentTime {
			return false, nil
		}
		err = fmt.Errorf("silent for %.1f s: %w; check its power and its cable", silence.Seconds(), err)
	case err == nil && d.move != nil:
		var state progress
		state, err = d.move.judge(d.status)
		switch state {
		case arrived:
			if d.move.homing {
				d.move = nil
				return true, d.zeroHere().wait(ctx)
			}
			return true, d.settle().wait(ctx)
		case implausible:
			d.status, d.reading = previous, previousReading
			return false, nil
		}
	}
	if err != nil {
		d.distrustAfter(err)
		d.failure = fmt.Errorf("%v: %w", d.table, err)
	}
	return err == nil, d.failure
}

// read asks the table once.
func (d *Drive) read(ctx context.Context) error {
	d.asked = d.clock.Now()
	status, err := d.table.Status(ctx)
	if err != nil {
		d.misses++
		return err
	}
	d.misses, d.reading = 0, d.sense*status.Angle
	d.status = status
	d.status.Angle = d.position.Angle + d.reading - d.position.Reading
	return nil
}

// refresh asks the table until it answers, a few times at most.
func (d *Drive) refresh(ctx context.Context) (err error) {
	for range silentMisses {
		err = d.read(ctx)
		if !errors.Is(err, ErrNoReply) {
			return err
		}
	}
	return fmt.Errorf("%w; check its power and its cable", err)
}

// distrustAfter marks the position as lost if the error means that the count may be wrong. The
// caller need not wait for the save: it has a graver error to report, and a move is on record as unended.
func (d *Drive) distrustAfter(err error) *save {
	causes := []error{ErrRebooted, ErrAlarm, ErrOverrun}
	// A controller that restarts in silence between two readings looks like a table stuck at count 0.
	if math.Abs(math.Remainder(d.reading, 360)) <= d.caps.Resolution/2 {
		causes = append(causes, ErrStalled)
	}
	for _, cause := range causes {
		if errors.Is(err, cause) && d.position.Lost == "" {
			d.position.Lost = fmt.Sprintf("%v near %.1f°", cause, d.status.Angle)
			return d.remember()
		}
	}
	return nil
}
