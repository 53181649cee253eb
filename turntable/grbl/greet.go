package grbl

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"hrtfrig/turntable"
	"hrtfrig/turntable/internal/line"
)

// The numbers of the settings. To those of an axis its index is added.
const (
	statusFields    = 10
	reportsInches   = 13
	softLimits      = 20
	homingFeed      = 24 // deg/min
	homingSeek      = 25 // deg/min
	firstHomingPass = 44 // grblHAL: a bit for each axis
	lastHomingPass  = 49

	axisSteps      = 100 // per degree
	axisTopSpeed   = 110 // deg/min
	axisRamp       = 120 // deg/s²
	axisTravel     = 130 // degrees
	axisHomingFeed = 180 // grblHAL, if it is built so
	axisHomingSeek = 190
)

// bootTime is twice what Grbl's own client allows an Arduino.
const bootTime = 4 * time.Second

func (d *Dev) greet(ctx context.Context) error {
	if err := d.awaitReport(ctx); err != nil {
		return fmt.Errorf("%w; check that this is a Grbl controller with that axis, and table.baud. "+
			"If it is homing, 'hrtfrig turntable stop' ends that", err)
	}
	// An empty line ends whatever another program left unfinished, and grblHAL's sticky error.
	err := d.command(ctx, "")
	if err == nil || errors.Is(err, turntable.ErrRefused) || errors.Is(err, turntable.ErrNoReply) {
		err = d.readSettings(ctx)
	}
	if err != nil && !d.last.moving() && d.last.base() != "Hold" && d.last.base() != "Door" {
		return err // one that is busy must stay stoppable
	}
	if d.settings[reportsInches] != 0 {
		return fmt.Errorf("the controller reports inches; set $%d=0", reportsInches)
	}
	if err := d.learnOffset(ctx); err != nil {
		return err
	}
	d.event = nil
	d.adoptSettings()
	return nil
}

// readSettings asks again while one that bounds a move is missing: its line may have been garbled, or a late
// reply to the line before taken for the end of the list. A firmware that never lists it is held to the profile alone.
func (d *Dev) readSettings(ctx context.Context) error {
	isMissing := func(setting int) bool {
		_, listed := d.settings[setting]
		return !listed
	}
	var answer error
	_ = line.Persist(func() error { // what counts is the last answer
		answer = d.command(ctx, "$$")
		if answer == nil && slices.ContainsFunc([]int{reportsInches, axisTopSpeed + d.opts.Axis, axisRamp + d.opts.Axis}, isMissing) {
			return turntable.ErrNoReply
		}
		return answer
	})
	return answer
}

func (d *Dev) awaitReport(ctx context.Context) error {
	for end := time.Now().Add(bootTime); ; {
		_, err := d.ask(ctx)
		if !errors.Is(err, turntable.ErrNoReply) || time.Now().After(end) {
			return err
		}
	}
}

// learnOffset waits for the work offset, without which a work position says nothing.
func (d *Dev) learnOffset(ctx context.Context) error {
	const longestWait = 30 // reports from one offset to the next
	for range longestWait + 1 {
		if !d.last.work || d.offsetKnown {
			return nil
		}
		if err := d.awaitReport(ctx); err != nil {
			return err
		}
	}
	// grblHAL can be set never to report it, which does no harm if there is none.
	err := line.Persist(func() error { return d.command(ctx, "$#") })
	if d.offsetKnown || err == nil && !d.offsetStored {
		return nil
	}
	return errors.Join(err, fmt.Errorf("the controller reports work positions without their offset; set $%d=%d",
		statusFields, int(d.settings[statusFields])|1))
}

func (d *Dev) adoptSettings() {
	const slowestStepRate = 30.6 // per second; below it Grbl on an AVR runs too fast
	axis := d.opts.Axis
	d.caps.MaxSpeed, d.caps.Acceleration = d.settings[axisTopSpeed+axis]/60, d.settings[axisRamp+axis]
	if steps := d.settings[axisSteps+axis]; steps > 0 {
		d.caps.Resolution = max(d.caps.Resolution, 1/steps)
		if d.classic {
			d.caps.MinSpeed = max(d.caps.MinSpeed, slowestStepRate/steps)
		}
	}
	d.startedLocked = d.opts.Homing && d.last.base() == "Alarm" && d.count() == 0
	d.caps.HomeFirst = d.startedLocked
}
