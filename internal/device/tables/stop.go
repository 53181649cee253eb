package tables

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// A second process must not talk to a table that is in use: that may reset or hang its controller.
// So it asks the owner to stop, through a file beside the lock, which holds one of these.
const (
	stopAsked  = "stop"
	stopDone   = "stopped"
	stopFailed = "failed: "
)

const (
	stopPoll     = 25 * time.Millisecond
	stopPatience = 20 * time.Second
)

// owned is a table whose owner listens for stops until it is closed.
type owned struct {
	turntable.Table
	pollInterval time.Duration
	closed       context.CancelFunc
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

func (o owned) Close() error {
	o.closed()
	return o.Table.Close()
}

// say does not create the file, which a sticky folder would forbid to another account.
func say(path, text string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return err
	}
	_, err = file.WriteString(text)
	return errors.Join(err, file.Close())
}

func obeyStops(ctx context.Context, path string, drive *turntable.Drive) {
	for (turntable.WallClock{}).Sleep(ctx, stopPoll) == nil {
		if text, _ := os.ReadFile(path); string(text) == stopAsked {
			answer := stopDone
			if err := drive.Inhibit("'hrtfrig turntable stop' was run"); err != nil {
				answer = stopFailed + err.Error()
			}
			_ = say(path, answer) // without it the asker warns that the table may be turning
		}
	}
}

// Stop halts the profile's table, through the process that has it if there is one.
func Stop(ctx context.Context, p *rig.Profile) error {
	if Capabilities(p).Manual {
		return errors.New("the table has no link to this computer: STOP IT BY HAND")
	}
	path, err := sharedFile(rigName(p), ".stop")
	if err != nil {
		return err
	}
	for end, asked := time.Now().Add(stopPatience), false; time.Now().Before(end) && ctx.Err() == nil; time.Sleep(stopPoll) {
		text, _ := os.ReadFile(path)
		if cause, failed := strings.CutPrefix(string(text), stopFailed); asked && failed {
			return errors.New(cause)
		} else if asked && string(text) == stopDone {
			return nil
		}
		unlock, err := Lock(p)
		if !errors.Is(err, ErrBusy) {
			if err == nil {
				defer unlock()
				err = haltAlone(ctx, p)
			}
			return err
		}
		if asked = true; string(text) != stopAsked {
			if err := say(path, stopAsked); err != nil {
				return fmt.Errorf("%w (asking the hrtfrig that has it: %w)", turntable.ErrNotStopped, err)
			}
		}
	}
	return fmt.Errorf("%w (the hrtfrig that has it does not answer)", turntable.ErrNotStopped)
}

func haltAlone(ctx context.Context, p *rig.Profile) error {
	drive, err := Open(ctx, p)
	if err != nil {
		return fmt.Errorf("%w (%w)", turntable.ErrNotStopped, err)
	}
	return errors.Join(drive.Halt(), drive.Close())
}
