// Package grbl drives a table on one axis of Grbl 1.1, grblHAL or FluidNC, where 1 mm stands for 1°.
//
// Moves are jogs, because a jog can be cancelled without a reset and ignores the feed override.
// The position is the step counter, so only the recording can show a stall.
package grbl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"hrtfrig/turntable"
	"hrtfrig/turntable/internal/line"
)

// Baud is the usual speed of the port.
const Baud = 115200

// The real-time commands.
const (
	askStatus = '?'
	feedHold  = '!'
	cancelJog = 0x85
	softReset = 0x18
)

// Opts describe the controller.
type Opts struct {
	Baud   int
	Axis   int // 0 to 5 for X, Y, Z, A, B, C
	Homing bool
}

// Capabilities are those known before the controller's settings have been read.
func (o Opts) Capabilities() turntable.Capabilities {
	return turntable.Capabilities{
		Homing: o.Homing, Forgets: true, MinSpeed: 1.0 / 60, Resolution: 0.001, PollInterval: 40 * time.Millisecond,
		SpeedCure:        fmt.Sprintf("raise $%d, in deg/min", axisTopSpeed+o.Axis),
		AccelerationCure: fmt.Sprintf("lower $%d, in deg/s²", axisRamp+o.Axis),
	}
}

// Dev is a connected controller.
type Dev struct {
	line     *line.Line
	opts     Opts
	caps     turntable.Capabilities
	settings map[int]float64
	classic  bool // its banner was that of Grbl itself

	last     report
	reported time.Time // when last came; zero before the first
	// offset turns a work position into the count. offsetStored is set if the controller has listed
	// any that is not 0.
	offset                    float64
	offsetKnown, offsetStored bool

	startedLocked bool // it waits to be homed, and has not been unlocked
	homing        bool // $H awaits its reply
	search        search
	door          bool      // one has opened since the last reset
	blocked       bool      // an alarm has left it waiting for a reset
	resetEnds     time.Time // until then a banner is no news
	event         error     // an alarm, a door or a restart that Status has yet to report
}

// New waits for the controller, which opening the port may have restarted, and reads its settings.
// It resets nothing, since the table may be turning. The Dev closes the port, also if New fails.
func New(ctx context.Context, port io.ReadWriteCloser, o Opts) (*Dev, error) {
	d := attach(port, o)
	if err := d.greet(ctx); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

func attach(port io.ReadWriteCloser, o Opts) *Dev {
	return &Dev{line: line.New(port, o.Baud), opts: o, caps: o.Capabilities(), settings: map[int]float64{}}
}

func (d *Dev) String() string { return "the Grbl table" }

// Capabilities include the controller's own top speed and ramp.
func (d *Dev) Capabilities() turntable.Capabilities { return d.caps }

// heed takes note of a line, and says whether it is a status or the reply to a command.
func (d *Dev) heed(text string) (isStatus, isReply bool, refusal error) {
	if r, ok := parseReport(text, d.opts.Axis); ok {
		d.last, d.reported = r, time.Now()
		if r.offset != nil {
			d.offset, d.offsetKnown = *r.offset, true
		}
		return true, false, nil
	}
	if code, found := strings.CutPrefix(text, "error:"); found {
		refusal = fmt.Errorf("%w: error %s", turntable.ErrRefused, explained(code, errorMeanings))
	}
	switch code, alarm := strings.CutPrefix(text, "ALARM:"); {
	case text == "ok" || refusal != nil:
		if d.homing {
			d.homing, d.event = false, cmp.Or(d.event, refusal)
			return false, false, nil
		}
		return false, true, refusal
	case alarm:
		d.event = fmt.Errorf("%w: %s", turntable.ErrAlarm, explained(code, alarmMeanings))
		d.blocked = code == "1" || code == "2"
	case text == "[MSG:Check Door]":
		d.door = true
		d.event = cmp.Or(d.event, fmt.Errorf("%w: its door input opened; close it, and start again", turntable.ErrHalted))
	case strings.HasPrefix(text, "[G5"), strings.HasPrefix(text, "[G92:"):
		_, list, _ := strings.Cut(strings.TrimSuffix(text, "]"), ":")
		offset, ok := axisValue(list, d.opts.Axis)
		d.offsetStored = d.offsetStored || !ok || offset != 0
	case strings.Contains(text, "Grbl") && strings.Contains(text, "["):
		d.homing, d.classic = false, strings.Contains(text, "Grbl 1.1") && !strings.Contains(text, "FluidNC")
		if time.Now().After(d.resetEnds) {
			d.event = cmp.Or(d.event, fmt.Errorf("%w; check its power supply", turntable.ErrRebooted))
		}
	case strings.HasPrefix(text, "$"):
		name, rest, _ := strings.Cut(text[1:], "=")
		number, _, _ := strings.Cut(rest, " ")
		key, badKey := strconv.Atoi(name)
		if value, err := strconv.ParseFloat(number, 64); err == nil && badKey == nil && key < 200 && value >= 0 && value < 1e9 {
			d.settings[key] = value
		}
	}
	return false, false, nil
}

// exchange sends a request, after heeding whatever came unasked, and reads on until its answer.
func (d *Dev) exchange(ctx context.Context, request string, wantsStatus bool) (answered time.Time, err error) {
	for now := time.Now(); err == nil; {
		var text string
		text, err = d.line.Text(ctx, now)
		if err == nil {
			_, _, _ = d.heed(text) // too late to be an answer
		}
	}
	sent := time.Now()
	if err := d.line.Send(ctx, []byte(request)); err != nil {
		return sent, err
	}
	for deadline := sent.Add(line.Timeout); ; {
		text, err := d.line.Text(ctx, deadline)
		if err != nil {
			return sent, err
		}
		isStatus, isReply, refusal := d.heed(text)
		if wantsStatus && isStatus || !wantsStatus && isReply {
			return d.line.Answered(sent, len(request), len(text)), refusal
		}
	}
}

// command ends its line with LF alone, since Grbl answers CR LF twice.
func (d *Dev) command(ctx context.Context, text string) error {
	_, err := d.exchange(ctx, text+"\n", false)
	return err
}

func (d *Dev) ask(ctx context.Context) (turntable.Status, error) {
	at, err := d.exchange(ctx, string(rune(askStatus)), true)
	s := turntable.Status{Time: at, Angle: d.count(), Moving: d.last.moving() || d.homing}
	if d.homing {
		if err == nil {
			d.search.follow(s, d.caps.MaxSpeed)
		}
		s.Angle = d.search.angle
	}
	return s, err
}

// count is the machine position of the last report.
func (d *Dev) count() float64 {
	if d.last.work {
		return d.last.position + d.offset
	}
	return d.last.position
}

// Status implements turntable.Table.
func (d *Dev) Status(ctx context.Context) (turntable.Status, error) {
	s, err := d.ask(ctx)
	if event := d.event; event != nil {
		d.event = nil
		return s, event
	}
	if d.homing && errors.Is(err, turntable.ErrNoReply) {
		return s, nil // Grbl itself is silent while it homes
	}
	return s, err
}

// Move implements turntable.Table. The ramp is the controller's.
func (d *Dev) Move(ctx context.Context, m turntable.Move) error {
	switch state := d.last.base(); {
	case state == "Idle":
	case state == "Alarm" && d.startedLocked && d.unlock(ctx) == nil: // to unwind the cables before it is homed
	case state == "Alarm":
		return fmt.Errorf("%w: the controller is locked by an alarm; cure its cause, "+
			"and run 'hrtfrig turntable home' or 'hrtfrig turntable zero'", turntable.ErrPositionLost)
	default:
		return fmt.Errorf("%w: it is in the state %s; run 'hrtfrig turntable stop', or restart it", turntable.ErrRefused, state)
	}
	d.startedLocked = false
	if len(d.settings) == 0 {
		return fmt.Errorf("%w: its speed and ramp could not be read; try again", turntable.ErrRefused)
	}
	return line.Unanswered(d.command(ctx, fmt.Sprintf("$J=G21G91%c%.3fF%.3f", "XYZABC"[d.opts.Axis], m.Distance, 60*m.Speed)))
}

// Close implements turntable.Table.
func (d *Dev) Close() error { return d.line.Close() }

var (
	_ turntable.Table         = (*Dev)(nil)
	_ turntable.Releaser      = (*Dev)(nil)
	_ turntable.HomingLimiter = (*Dev)(nil)
)
