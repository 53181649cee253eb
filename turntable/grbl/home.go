package grbl

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"hrtfrig/turntable"
	"hrtfrig/turntable/internal/line"
)

// searchFactor times the axis's travel is how far the firmware seeks a switch.
const searchFactor = 1.5

// LimitHoming implements turntable.HomingLimiter. The firmware reports no angles while it homes, so
// only its own settings can bound the search. Those that say which axes move and how fast are
// checked; the axis's travel, which has no other use on a table, is set.
func (d *Dev) LimitHoming(ctx context.Context, search turntable.Move) error {
	if err := errors.Join(d.checkHomingAxes(), d.checkHomingSpeeds(search.Speed)); err != nil {
		return err
	}
	key, wanted := axisTravel+d.opts.Axis, math.Floor(search.Distance/searchFactor)
	travel, listed := d.settings[key]
	if !listed || travel == wanted {
		return nil
	}
	if d.settings[softLimits] == 0 {
		err := line.Persist(func() error { return d.command(ctx, fmt.Sprintf("$%d=%g", key, wanted)) })
		if err == nil {
			d.settings[key] = wanted
		}
		if !errors.Is(err, turntable.ErrRefused) {
			return err
		}
	}
	if travel > wanted {
		return fmt.Errorf("%w: with $%d=%g it would turn %.0f° if its home switch failed; set $%d=0 and $%d=%g",
			turntable.ErrLimit, key, travel, searchFactor*travel, softLimits, key, wanted)
	}
	return nil
}

// checkHomingAxes can only check grblHAL, as Grbl's order of axes is compiled in.
func (d *Dev) checkHomingAxes() error {
	var axes int
	for key := firstHomingPass; key <= lastHomingPass; key++ {
		axes |= int(d.settings[key])
	}
	own := 1 << d.opts.Axis
	if _, listed := d.settings[firstHomingPass]; listed && axes != own {
		return fmt.Errorf("%w: it is not set to home the table's axis alone; set $%d=%d, and those of $%d to $%d that it has to 0",
			turntable.ErrRefused, firstHomingPass, own, firstHomingPass+1, lastHomingPass)
	}
	return nil
}

func (d *Dev) checkHomingSpeeds(limit float64) error {
	if d.caps.MaxSpeed > 0 && d.caps.MaxSpeed <= limit {
		return nil // the firmware holds homing to it
	}
	for _, key := range []int{homingFeed, homingSeek, axisHomingFeed + d.opts.Axis, axisHomingSeek + d.opts.Axis} {
		if speed := d.settings[key] / 60; speed > limit {
			return fmt.Errorf("%w: it homes at %.3g deg/s, and limits.speed is %g deg/s; set $%d=%.0f or less",
				turntable.ErrLimit, speed, limit, key, math.Floor(60*limit))
		}
	}
	return nil
}

// Home implements turntable.Table.
func (d *Dev) Home(ctx context.Context) error {
	d.homing, d.startedLocked, d.search = true, false, search{angle: d.count()}
	return d.line.Send(ctx, []byte("$H\n"))
}

// search follows a homing through the reports, if any come. The firmware zeroes its count at each
// stage, so only steps that the motor can have made are added up.
type search struct {
	angle float64
	last  turntable.Status // as reported
}

func (s *search) follow(report turntable.Status, topSpeed float64) {
	const jitter = 100 * time.Millisecond // of a report's time
	step := report.Angle - s.last.Angle
	if !s.last.Time.IsZero() && math.Abs(step) <= topSpeed*(report.Time.Sub(s.last.Time)+jitter).Seconds() {
		s.angle += step
	}
	s.last = report
}
