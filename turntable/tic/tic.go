// Package tic drives a Pololu Tic stepper controller over TTL serial.
//
// The Tic must be in the control mode Serial / I²C / USB, with neither a CRC nor 7-bit bytes in its
// replies. Its watchdog stops the table a second after the last Status, so also if the host dies.
package tic

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"hrtfrig/turntable"
	"hrtfrig/turntable/internal/line"
)

// Baud is the port's factory speed.
const Baud = 9600

// Opts describe the controller.
type Opts struct {
	Baud         int
	Device       int // 0 for a Tic that is alone on its line
	StepsPerTurn int // microsteps
	CRC, Homing  bool
}

// Capabilities follow from the Tic's top speed of 50,000 microsteps a second.
func (o Opts) Capabilities() turntable.Capabilities {
	step := 360 / float64(o.StepsPerTurn)
	c := turntable.Capabilities{
		Homing: o.Homing, MaxSpeed: 50000 * step, Resolution: step, PollInterval: 60 * time.Millisecond,
		SpeedCure: "use coarser microsteps",
	}
	if o.Homing {
		c.NoTurn = "a Tic homes on a limit switch, which stops the table dead whenever it turns back past it; " + switchCure
	}
	return c
}

const switchCure = "give that pin no function in the Tic Control Center, leave out table.homing, and use 'hrtfrig turntable zero'"

// Dev is a connected controller.
type Dev struct {
	line *line.Line
	opts Opts
	// driving is set from a move's start to its end, while any error has stopped the motor.
	driving bool
	// target is where a move is to end; it is nil for a homing.
	target *int32
	uptime uint32
}

// variables are the Tic's state at one time.
type variables struct {
	turntable.Status
	state, flags byte
	errors       uint16
	position     int32
}

// New reads the controller's state. The Dev closes the port, also if New fails.
func New(ctx context.Context, port io.ReadWriteCloser, o Opts) (*Dev, error) {
	d := attach(port, o)
	if err := line.Persist(func() error { _, err := d.Status(ctx); return err }); err != nil {
		return nil, errors.Join(fmt.Errorf("%w; check the wiring, table.baud, table.device and table.crc", err), d.Close())
	}
	return d, nil
}

func attach(port io.ReadWriteCloser, o Opts) *Dev { return &Dev{line: line.New(port, o.Baud), opts: o} }

func (d *Dev) String() string { return "the Tic table" }

// Capabilities implements turntable.Table.
func (d *Dev) Capabilities() turntable.Capabilities { return d.opts.Capabilities() }

func (d *Dev) packet(command byte, data ...byte) []byte {
	return packet(d.opts.Device, d.opts.CRC, command, data...)
}

func (d *Dev) read(ctx context.Context, offset byte, length int) ([]byte, time.Time, error) {
	d.line.Discard()
	request, sent := d.packet(readVariables, offset, byte(length)), time.Now()
	if err := d.line.Send(ctx, request); err != nil {
		return nil, sent, err
	}
	reply, err := d.line.Bytes(ctx, length)
	return reply, d.line.Answered(sent, len(request), length), err
}

func (d *Dev) read32(ctx context.Context, offset byte) (uint32, error) {
	reply, _, err := d.read(ctx, offset, 4)
	if err != nil {
		return 0, err
	}
	return binary.LittleEndian.Uint32(reply), nil
}

// look feeds the watchdog, which reading does not. Replies have no checksum, so only values that
// cannot be show that one is spoilt.
func (d *Dev) look(ctx context.Context) (v variables, err error) {
	if err := d.line.Send(ctx, d.packet(feedWatchdog)); err != nil {
		return v, err
	}
	head, err := d.read32(ctx, atState)
	if err != nil {
		return v, err
	}
	motion, at, err := d.read(ctx, atPosition, 8)
	if err != nil {
		return v, err
	}
	velocity := int32(binary.LittleEndian.Uint32(motion[4:]))
	v = variables{state: byte(head), flags: byte(head >> 8), errors: uint16(head >> 16), position: int32(binary.LittleEndian.Uint32(motion))}
	if v.state > stateNormal || v.state%2 == 1 || v.errors>>len(errorNames) != 0 || math.Abs(float64(velocity)) > 5e8 {
		return v, turntable.ErrNoReply
	}
	v.Time, v.Angle = at, 360*float64(v.position)/float64(d.opts.StepsPerTurn)
	v.Moving = velocity != 0 || v.flags&flagHoming != 0
	return v, nil
}

func (v variables) trouble() string {
	var names []string
	for bit, name := range errorNames {
		if v.errors>>bit&1 == 1 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

// Status implements turntable.Table.
func (d *Dev) Status(ctx context.Context) (turntable.Status, error) {
	v, err := d.look(ctx)
	if err != nil {
		return v.Status, err
	}
	// A spoilt reply must not pass for a restart, so a drop is read twice.
	for first := true; ; first = false {
		uptime, err := d.read32(ctx, atUptime)
		if err != nil {
			return v.Status, err
		}
		if dropped := int32(uptime-d.uptime) < 0 && d.uptime != 0; !dropped || !first {
			d.uptime = uptime
			if dropped {
				d.driving = false
				return v.Status, fmt.Errorf("%w; check its power supply", turntable.ErrRebooted)
			}
			break
		}
	}
	if d.driving && v.errors != 0 {
		d.driving = false
		return v.Status, fmt.Errorf("%w: %s", turntable.ErrAlarm, v.trouble())
	}
	if d.target != nil && !v.Moving && v.flags&flagsLimit != 0 && v.position != *d.target {
		d.driving, d.target = false, nil
		return v.Status, fmt.Errorf("%w: a limit switch stopped it; %s", turntable.ErrAlarm, switchCure)
	}
	d.driving = d.driving && v.Moving
	return v.Status, nil
}

// start lifts the safe start only once the command has replaced any older target.
func (d *Dev) start(ctx context.Context, command []byte) error {
	var v variables
	if err := line.Persist(func() (err error) { v, err = d.look(ctx); return err }); err != nil {
		return err
	}
	if v.errors&^harmlessErrors != 0 {
		return fmt.Errorf("%w: it reports: %s; cure that first", turntable.ErrRefused, v.trouble())
	}
	d.driving = true
	return d.line.Send(ctx, slices.Concat(command, d.packet(energize), d.packet(exitSafeStart), command))
}

// setRamp reads the speed back, since the Tic acknowledges nothing.
func (d *Dev) setRamp(ctx context.Context, m turntable.Move) error {
	const leastRamp = 100 // 1 microstep/s²
	steps := float64(d.opts.StepsPerTurn) / 360
	speed := int32(math.Round(m.Speed * steps * 1e4))
	ramp := value(int32(max(leastRamp, min(m.Acceleration*steps*100, math.MaxInt32))))
	return line.Persist(func() error {
		err := d.line.Send(ctx, slices.Concat(d.packet(maxSpeed, value(speed)...), d.packet(startingSpeed, value(0)...),
			d.packet(maxAcceleration, ramp...), d.packet(maxDeceleration, ramp...)))
		if err != nil {
			return err
		}
		return d.expect(ctx, atMaxSpeed, speed)
	})
}

// Move reads its target back too.
func (d *Dev) Move(ctx context.Context, m turntable.Move) error {
	if err := d.setRamp(ctx, m); err != nil {
		return err
	}
	var from uint32
	err := line.Persist(func() (err error) {
		from, err = d.read32(ctx, atPosition)
		if err != nil {
			return err
		}
		return d.expect(ctx, atPosition, int32(from)) // the target rests on it
	})
	if err != nil {
		return err
	}
	target := int32(from) + int32(math.Round(m.Distance*float64(d.opts.StepsPerTurn)/360))
	d.target = &target
	if err := d.start(ctx, d.packet(targetPosition, value(target)...)); err != nil {
		return err
	}
	if err := line.Persist(func() error { return d.expect(ctx, atTarget, target) }); errors.Is(err, errOtherValue) {
		return fmt.Errorf("%w: it ignores targets; set its control mode to Serial / I²C / USB", turntable.ErrRefused)
	}
	return ctx.Err()
}

var errOtherValue = fmt.Errorf("%w: a value reads back differently", turntable.ErrNoReply)

func (d *Dev) expect(ctx context.Context, offset byte, want int32) error {
	got, err := d.read32(ctx, offset)
	if err == nil && int32(got) != want {
		return errOtherValue
	}
	return err
}

// LimitHoming implements turntable.HomingLimiter. The Tic reports its count meanwhile, by which the
// Drive bounds the search.
func (d *Dev) LimitHoming(ctx context.Context, search turntable.Move) error {
	return d.setRamp(ctx, search)
}

// Home searches in reverse, at the speeds stored in the Tic as far as its top speed allows.
func (d *Dev) Home(ctx context.Context) error {
	d.target = nil
	return d.start(ctx, d.packet(goHome, 0))
}

// Halt ramps down, which keeps the position certain. The guide does not say that a velocity of 0
// ends a homing, so that is also given an error, on which a Tic ramps down, and at last an abrupt halt.
func (d *Dev) Halt(ctx context.Context) error {
	const rampTime = 2 * time.Second // from 30 deg/s at the usual limit of 15 deg/s²
	began, homing := time.Now(), d.driving && d.target == nil
	d.target = nil
	return line.ConfirmStop(ctx, 50*time.Millisecond, func(ctx context.Context) error {
		stop := d.packet(targetVelocity, value(0)...)
		if homing {
			stop = append(stop, d.packet(enterSafeStart)...)
		}
		if homing && time.Since(began) > rampTime {
			stop = append(stop, d.packet(haltAndHold)...)
		}
		return d.line.Send(ctx, stop)
	}, func(ctx context.Context) (turntable.Status, error) {
		v, err := d.look(ctx)
		if err == nil {
			homing = v.flags&flagHoming != 0
		}
		return v.Status, err
	})
}

// Release implements turntable.Releaser.
func (d *Dev) Release(ctx context.Context) error { return d.line.Send(ctx, d.packet(clearDriver)) }

// Close implements turntable.Table.
func (d *Dev) Close() error { return d.line.Close() }

var (
	_ turntable.Table         = (*Dev)(nil)
	_ turntable.Releaser      = (*Dev)(nil)
	_ turntable.HomingLimiter = (*Dev)(nil)
)
