package tables

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"hrtfrig/internal/guard"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// Open connects to the profile's table, on the wall clock and without moving it. The caller should
// hold the Lock. From then on the end of ctx halts the table, whatever the caller is busy with, and
// so does Stop in any process.
func Open(ctx context.Context, p *rig.Profile) (*turntable.Drive, error) {
	stops, err := stopFile(p)
	if err != nil {
		return nil, err
	}
	unlock, err := lockLink(p, stops)
	if err != nil {
		return nil, err
	}
	open, closed := context.WithCancel(context.Background())
	release := func() {
		closed()
		unlock()
	}
	drive, err := greetUnlessStopped(ctx, stops, func(ctx context.Context) (*turntable.Drive, error) {
		table, err := connect(ctx, p.Table)
		if err != nil {
			return nil, err
		}
		return turntable.NewDrive(ctx, owned{table, p.Table.PollInterval, release},
			turntable.Options{Limits: Limits(p), Reversed: p.Table.Reversed, Memory: memoryOf(p)})
	})
	if err != nil {
		release()
		return nil, err
	}
	// The caller hears of these halts at its next poll, and of a failed one from its own.
	inhibit := func(panicked error) { _ = guard.Run(func() error { return drive.Inhibit(panicked.Error()) }) }
	guard.Go(func() { obeyStops(open, stops, drive) }, inhibit)
	guard.Go(func() {
		select {
		case <-ctx.Done():
			_ = drive.Halt()
		case <-open.Done():
		}
	}, inhibit)
	return drive, nil
}

// greetUnlessStopped breaks a greeting off if a stop is asked for, which leaves the link to the asker.
func greetUnlessStopped(
	ctx context.Context, stops string, greet func(context.Context) (*turntable.Drive, error),
) (*turntable.Drive, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	guard.Go(func() {
		if awaitStop(ctx, stops) {
			cancel(fmt.Errorf("%w: %s", turntable.ErrHalted, stopReason))
		}
	}, cancel)
	drive, err := greet(ctx)
	if errors.Is(err, context.Canceled) && !errors.Is(context.Cause(ctx), context.Canceled) && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return drive, err
}

// owned is a table whose link this process has until it is closed.
type owned struct {
	turntable.Table
	pollInterval time.Duration
	release      func()
}

func (o owned) Capabilities() turntable.Capabilities {
	c := o.Table.Capabilities()
	c.PollInterval = cmp.Or(o.pollInterval, c.PollInterval)
	return c
}

func (o owned) Release(ctx context.Context) error {
	if latched, ok := o.Table.(turntable.Releaser); ok {
		return latched.Release(ctx)
	}
	return nil
}

func (o owned) LimitHoming(ctx context.Context, search turntable.Move) error {
	if limiter, ok := o.Table.(turntable.HomingLimiter); ok {
		return limiter.LimitHoming(ctx, search)
	}
	return nil
}

func (o owned) Close() error {
	defer o.release()
	return o.Table.Close()
}
