// Package zaber drives a rotary stage by Zaber's ASCII protocol, firmware 6.06 and later.
//
// It is not known whether a stage's position wraps after a turn, so both are accepted.
package zaber

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"

	"hrtfrig/turntable"
	"hrtfrig/turntable/internal/line"
)

// Baud is the usual speed of the port.
const Baud = 115200

// speedUnit is the stage's number for one microstep a second.
const speedUnit = 1.6384

// Opts describe the stage.
type Opts struct {
	Baud         int
	Device, Axis int // from 1; 0 for 1
	StepsPerTurn int // microsteps; 0 to ask the stage
	Homing       bool
}

// Capabilities are complete only if StepsPerTurn is known.
func (o Opts) Capabilities() turntable.Capabilities {
	c := turntable.Capabilities{Homing: o.Homing, Wraps: true, PollInterval: 40 * time.Millisecond}
	if o.StepsPerTurn > 0 {
		c.Resolution = 360 / float64(o.StepsPerTurn)
		c.MinSpeed, c.SpeedStep = c.Resolution/speedUnit, c.Resolution/speedUnit
	}
	return c
}

// Dev is a connected stage.
type Dev struct {
	line    *line.Line
	opts    Opts
	turns   line.Turns
	id      int
	warning string // of the last reply
}

// New asks the stage for its steps, unless they are given. The Dev closes the port, also if New fails.
func New(ctx context.Context, port io.ReadWriteCloser, o Opts) (*Dev, error) {
	d := attach(port, o)
	r, err := d.persist(ctx, "get limit.cycle.dist")
	if steps, _ := strconv.Atoi(r.data); o.StepsPerTurn == 0 {
		d.opts.StepsPerTurn = steps
	}
	switch {
	case err != nil && !errors.Is(err, turntable.ErrRefused):
		err = fmt.Errorf("%w; check table.device, table.axis and table.baud, and that the stage is set to the ASCII protocol", err)
	case d.opts.StepsPerTurn < 360:
		err = errors.New("the stage does not say how many microsteps make a turn; give table.steps_per_turn")
	default:
		d.warning = r.warning
		return d, nil
	}
	return nil, errors.Join(err, d.Close())
}

func attach(port io.ReadWriteCloser, o Opts) *Dev {
	o.Device, o.Axis = cmp.Or(o.Device, 1), cmp.Or(o.Axis, 1)
	return &Dev{line: line.New(port, o.Baud), opts: o}
}

func (d *Dev) String() string { return "the Zaber stage" }

// Capabilities implements turntable.Table.
func (d *Dev) Capabilities() turntable.Capabilities { return d.opts.Capabilities() }

// ask tells its reply from a late one by the message id.
func (d *Dev) ask(ctx context.Context, command string) (reply, time.Time, error) {
	d.id = (d.id + 1) % 100
	message, sent := request(d.opts.Device, d.opts.Axis, d.id, command), time.Now()
	if err := d.line.Send(ctx, message); err != nil {
		return reply{}, sent, err
	}
	for {
		text, err := d.line.Text(ctx, sent.Add(line.Timeout))
		if err != nil {
			return reply{}, sent, err
		}
		if r, ok := parseReply(text); ok && r.device == d.opts.Device && r.axis == d.opts.Axis && r.id == d.id {
			if r.rejected {
				err = fmt.Errorf("%w: to %q it says %.20q", turntable.ErrRefused, command, r.data)
			}
			return r, d.line.Answered(sent, len(message), len(text)), err
		}
	}
}

func (d *Dev) persist(ctx context.Context, command string) (r reply, err error) {
	err = line.Persist(func() error { r, _, err = d.ask(ctx, command); return err })
	return r, err
}

func (d *Dev) look(ctx context.Context) (turntable.Status, string, error) {
	r, at, err := d.ask(ctx, "get pos")
	if err != nil {
		return turntable.Status{}, "", err
	}
	steps, err := strconv.ParseInt(r.data, 10, 48)
	if err != nil {
		return turntable.Status{}, "", turntable.ErrNoReply
	}
	angle := d.turns.Unwrap(360 * float64(steps) / float64(d.opts.StepsPerTurn))
	return turntable.Status{Time: at, Angle: angle, Moving: r.busy}, r.warning, nil
}

// Status reports a fault when its flag appears.
func (d *Dev) Status(ctx context.Context) (turntable.Status, error) {
	s, warning, err := d.look(ctx)
	if err != nil || warning == d.warning {
		return s, err
	}
	hidden := fault(d.warning) != "" && d.warning != knobUsed // only the most urgent flag is shown
	d.warning = warning
	switch {
	case fault(warning) != "":
		return s, fmt.Errorf("%w: %s (%.2s)", turntable.ErrAlarm, fault(warning), warning)
	case warning == noReference && !hidden:
		return s, fmt.Errorf("%w; check its power supply", turntable.ErrRebooted)
	}
	return s, nil
}

// setRamp sets the speed and the ramp of moves and of homing.
func (d *Dev) setRamp(ctx context.Context, m turntable.Move) error {
	steps := float64(d.opts.StepsPerTurn) / 360
	gentlest := 1e4 / speedUnit / steps // deg/s² of the setting 1; 0 would mean no ramp at all
	if m.Acceleration < gentlest {
		return fmt.Errorf("%w: the stage's gentlest ramp is %.3g deg/s², and limits.acceleration is %g deg/s²; "+
			"set it to finer microsteps, or raise the limit if that is safe", turntable.ErrLimit, gentlest, m.Acceleration)
	}
	for _, setting := range []string{
		fmt.Sprintf("set accel %.0f", math.Floor(m.Acceleration/gentlest)),
		fmt.Sprintf("set maxspeed %.0f", max(1, m.Speed*steps*speedUnit)),
	} {
		if _, err := d.persist(ctx, setting); err != nil {
			return err
		}
	}
	return nil
}

// Move implements turntable.Table.
func (d *Dev) Move(ctx context.Context, m turntable.Move) error {
	if cause := fault(d.warning); cause != "" && d.warning != knobUsed {
		return fmt.Errorf("%w: the stage says that %s (%.2s); cure that, and run 'hrtfrig turntable zero'",
			turntable.ErrRefused, cause, d.warning)
	}
	if err := d.setRamp(ctx, m); err != nil {
		return err
	}
	r, _, err := d.ask(ctx, fmt.Sprintf("move rel %.0f", m.Distance*float64(d.opts.StepsPerTurn)/360))
	switch {
	case r.rejected && r.warning == noReference:
		return fmt.Errorf("%w: the stage has not been homed since it was switched on; set table.homing, and run 'hrtfrig turntable home'",
			turntable.ErrPositionLost)
	case r.rejected:
		return fmt.Errorf("%w; check its limit.min and limit.max", err)
	}
	return line.Unanswered(err)
}

// LimitHoming implements turntable.HomingLimiter. The stage reports its count meanwhile, by which
// the Drive bounds the search.
func (d *Dev) LimitHoming(ctx context.Context, search turntable.Move) error {
	return d.setRamp(ctx, search)
}

// Home searches at the stage's speed of approach, or at its top speed if that is lower.
func (d *Dev) Home(ctx context.Context) error {
	_, err := d.persist(ctx, "home")
	return err
}

// Halt implements turntable.Table. The stop is sent again only until it is acknowledged, so that
// it keeps its ramp.
func (d *Dev) Halt(ctx context.Context) error {
	acknowledged := false
	return line.ConfirmStop(ctx, 50*time.Millisecond, func(ctx context.Context) (err error) {
		if !acknowledged {
			_, _, err = d.ask(ctx, "stop")
			acknowledged = err == nil
		}
		return err
	}, func(ctx context.Context) (turntable.Status, error) {
		s, _, err := d.look(ctx)
		return s, err
	})
}

// Release implements turntable.Releaser. A stage that does not know the command keeps its flags.
func (d *Dev) Release(ctx context.Context) error {
	if _, err := d.persist(ctx, "warnings clear"); !errors.Is(err, turntable.ErrRefused) {
		return err
	}
	return nil
}

// Close implements turntable.Table.
func (d *Dev) Close() error { return d.line.Close() }

var (
	_ turntable.Table         = (*Dev)(nil)
	_ turntable.Releaser      = (*Dev)(nil)
	_ turntable.HomingLimiter = (*Dev)(nil)
)
