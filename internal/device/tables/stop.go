package tables

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"hrtfrig/internal/device/tables/driver"
	"hrtfrig/internal/guard"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// A second process must not talk to a table that is in use: that may reset or hang its controller.
// So it asks the owner of the link to stop, through a file beside the lock, which holds one of these.
const (
	stopAsked  = "stop"
	stopHeard  = "stopping"
	stopDone   = "stopped"
	stopFailed = "failed: "
)

const (
	stopPoll = 25 * time.Millisecond
	// hearingTime is forty looks at the file. An owner that has missed them all is frozen.
	hearingTime = time.Second
	// rampTime bounds the wait for rest, once the stop has gone out: 20 deg/s at 1 deg/s².
	rampTime = 20 * time.Second
)

const stopReason = "'hrtfrig turntable stop' was run"

func stopFile(p *rig.Profile) (string, error) { return sharedFile(rigName(p), ".stop") }

// say does not create the file, which a sticky folder would forbid to another account.
func say(path, text string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return err
	}
	_, err = file.WriteString(text)
	return errors.Join(err, file.Close())
}

func said(path string) string {
	text, _ := os.ReadFile(path) // what cannot be read has not been said
	return string(text)
}

// awaitStop returns false if the context ends before a stop is asked for.
func awaitStop(ctx context.Context, path string) bool {
	for (turntable.WallClock{}).Sleep(ctx, stopPoll) == nil {
		if said(path) == stopAsked {
			return true
		}
	}
	return false
}

// obeyStops answers as well as it can: without an answer, the asker warns that the table may be turning.
func obeyStops(ctx context.Context, path string, drive *turntable.Drive) {
	for awaitStop(ctx, path) {
		halted := guard.Start(func() error { return drive.Inhibit(stopReason) })
		_ = say(path, stopHeard)
		answer := stopDone
		if err := <-halted; err != nil {
			answer = stopFailed + err.Error()
		}
		_ = say(path, answer)
	}
}

// Stop halts the profile's table, through the process that has its link if there is one. It needs
// neither the rig's lock nor a greeting from the controller.
func Stop(ctx context.Context, p *rig.Profile) error {
	if Capabilities(p).Manual {
		return errors.New("the table has no link to this computer: STOP IT BY HAND")
	}
	path, err := stopFile(p)
	if err != nil {
		return haltAlone(ctx, p.Table)
	}
	began, heard := time.Now(), false
	for asked := false; ctx.Err() == nil && time.Since(began) < rampTime; time.Sleep(stopPoll) {
		answer := said(path)
		cause, failed := strings.CutPrefix(answer, stopFailed)
		switch {
		case asked && failed:
			return errors.New(cause)
		case asked && answer == stopDone:
			return nil
		}
		unlock, err := lockLink(p, path)
		if err == nil {
			defer unlock()
			_ = say(path, stopHeard) // so that a second stop does not take this one for frozen
		}
		if !errors.Is(err, ErrBusy) {
			return haltAlone(ctx, p.Table)
		}
		heard = heard || answer == stopHeard
		if !heard && answer != stopAsked {
			err := say(path, stopAsked)
			if err != nil {
				return haltPastOwner(ctx, p.Table)
			}
		}
		if !heard && asked && time.Since(began) > hearingTime {
			return haltPastOwner(ctx, p.Table)
		}
		asked = true
	}
	if ctx.Err() != nil {
		return errUnanswered
	}
	return haltPastOwner(ctx, p.Table) // it heard, and froze before it was done
}

var errUnanswered = fmt.Errorf("%w (the hrtfrig that has it does not answer)", turntable.ErrNotStopped)

// haltPastOwner is the last resort against a frozen owner, and works if the system lets a second
// process open the port. It is not tried over a network, where a second client can hang the table.
func haltPastOwner(ctx context.Context, t rig.Table) error {
	d, _, _ := driverOf(t)
	if d.Link != driver.Serial || haltAlone(ctx, t) != nil {
		return errUnanswered
	}
	return nil
}

// haltAlone sends the stop as the first bytes on the link. Where the table came to rest, the next
// command works out.
func haltAlone(ctx context.Context, t rig.Table) error {
	port, err := openPort(t)
	if err != nil {
		return fmt.Errorf("%w (%w)", turntable.ErrNotStopped, err)
	}
	d, settings, _ := driverOf(t)
	table := d.Attach(port, settings)
	ctx, cancel := context.WithTimeout(ctx, rampTime)
	defer cancel()
	if err := table.Halt(ctx); err != nil {
		return errors.Join(fmt.Errorf("%w (%v did not confirm the stop: %w)", turntable.ErrNotStopped, table, err), table.Close())
	}
	return table.Close()
}
