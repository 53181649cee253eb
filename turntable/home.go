package turntable

import (
	"context"
	"errors"
	"fmt"
)

// How far, in degrees, the home switch is sought from a known zero, and from anywhere.
const nearSearch, fullSearch = 30, 370

// Home goes back to 0°, and then lets a table that has a home switch find it. It blocks like GoTo.
func (d *Drive) Home(ctx context.Context, onTick func(Status) error) error {
	halts := d.halts()
	// The switch cannot tell one turn from the next, so the cables are unwound first.
	err := d.goTo(ctx, halts, 0, onTick)
	switch {
	case d.caps.Homing && errors.Is(err, ErrPositionLost) && !errors.Is(err, ErrNotStopped):
		return d.seek(ctx, halts+ownHalts(err), fullSearch, onTick)
	case err != nil || !d.caps.Homing:
		return err
	}
	return d.seek(ctx, halts, nearSearch, onTick)
}

// homeIfOwed unwinds and homes a table whose controller wants that since it started.
func (d *Drive) homeIfOwed(ctx context.Context, halts int, onTick func(Status) error) error {
	if !d.homingOwed.Load() {
		return nil
	}
	if err := d.goTo(ctx, halts, 0, onTick); err != nil {
		return err
	}
	return d.seek(ctx, halts, nearSearch, onTick)
}

// seek has the table look for its home switch within so many degrees.
func (d *Drive) seek(ctx context.Context, halts int, search float64, onTick func(Status) error) error {
	return d.run(ctx, halts, onTick, func(ctx context.Context) error {
		acceleration, err := ramp(d.caps, d.limits)
		if err != nil {
			return err
		}
		if err := d.requireRest(ctx); err != nil {
			return err
		}
		if limiter, ok := d.table.(HomingLimiter); ok {
			if err := limiter.LimitHoming(ctx, Move{search, travelSpeed(d.caps, d.limits), acceleration}); err != nil {
				return fmt.Errorf("%v: %w", d.table, err)
			}
		}
		d.position.Lost = "its homing was not finished"
		if err := d.remember().wait(ctx); err != nil {
			return err
		}
		d.move = d.newMotion(d.status.Angle+search, d.limits.Speed)
		d.move.homing, d.move.allowed = true, homingTime
		return d.table.Home(ctx)
	})
}
