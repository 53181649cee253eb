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
		SpeedCure:        fmt.Sprintf("raise $%d, in deg/min", 110+o.Axis),
		AccelerationCure: fmt.Sprintf("lower $%d, in deg/s²", 120+o.Axis),
	}
}

// Dev is a connected controller.
type Dev struct {
	line     *line.Line
	opts     Opts
	caps     turntable.Capabilities
	settings map[int]float64
	classic  bool // its banner was that of Grbl itself

	last      report
	offset    float64
	homing    bool      // $H awaits its reply
	resetEnds time.Time // until then a banner is no news
	event     error     // an alarm or a restart that Status has yet to report
}

// New waits for the controller, which opening the port may have restarted, and reads its settings.
// It resets nothing, since the table may be turning. The Dev closes the port, also if New fails.
func New(ctx context.Context, port io.ReadWriteCloser, o Opts) (*Dev, error) {
	d := &Dev{line: line.New(port, o.Baud), opts: o, caps: o.Capabilities(), settings: map[int]float64{}}
	if err := d.greet(ctx); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

func (d *Dev) greet(ctx context.Context) (err error) {
	const bootTime = 4 * time.Second
	for end := time.Now().Add(bootTime); ; {
		if _, err = d.ask(ctx); !errors.Is(err, turntable.ErrNoReply) || time.Now().After(end) {
			break
		}
	}
	if err != nil {
		return fmt.Errorf("%w; check that this is a Grbl controller with that axis, and table.baud", err)
	}
	// An empty line ends whatever another program left unfinished, and grblHAL's sticky error.
	if err = d.command(ctx, ""); err == nil || errors.Is(err, turntable.ErrRefused) || errors.Is(err, turntable.ErrNoReply) {
		err = line.Persist(func() error { return d.command(ctx, "$$") })
	}
	if d.event = nil; err != nil && !d.last.moving() && d.last.base() != "Hold" {
		return err // one that is busy must stay stoppable
	}
	if d.settings[13] != 0 {
		return errors.New("the controller reports inches; set $13=0")
	}
	axis := d.opts.Axis
	d.caps.MaxSpeed, d.caps.Acceleration = d.settings[110+axis]/60, d.settings[120+axis]
	if steps := d.settings[100+axis]; steps > 0 {
		const slowestStepRate = 30.6 // per second; below it Grbl on an AVR runs too fast
		if d.caps.Resolution = max(d.caps.Resolution, 1/steps); d.classic {
			d.caps.MinSpeed = max(d.caps.MinSpeed, slowestStepRate/steps)
		}
	}
	return nil
}

func (d *Dev) String() string { return "the Grbl table" }

// Capabilities include the controller's own top speed and ramp.
func (d *Dev) Capabilities() turntable.Capabilities { return d.caps }

// heed takes note of a line, and says whether it is a status or the reply to a command.
func (d *Dev) heed(text string) (isStatus, isReply bool, refusal error) {
	if r, ok := parseReport(text, d.opts.Axis); ok {
		if d.last = r; r.offset != nil {
			d.offset = *r.offset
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
		if text, err = d.line.Text(ctx, now); err == nil {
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
		if isStatus, isReply, refusal := d.heed(text); wantsStatus && isStatus || !wantsStatus && isReply {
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
	s := turntable.Status{Time: at, Angle: d.last.position, Moving: d.last.moving() || d.homing}
	if d.last.work {
		s.Angle += d.offset
	}
	return s, err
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
	switch d.last.base() {
	case "Idle":
	case "Alarm":
		return fmt.Errorf("%w: the controller is locked by an alarm; cure its cause, and run 'hrtfrig turntable home' or 'hrtfrig turntable zero'", turntable.ErrPositionLost)
	default:
		return fmt.Errorf("%w: it is in the state %s; run 'hrtfrig turntable stop', or restart it", turntable.ErrRefused, d.last.base())
	}
	if len(d.settings) == 0 {
		return fmt.Errorf("%w: its speed and ramp could not be read; try again", turntable.ErrRefused)
	}
	return line.Unanswered(d.command(ctx, fmt.Sprintf("$J=G21G91%c%.3fF%.3f", "XYZABC"[d.opts.Axis], m.Distance, 60*m.Speed)))
}

// Home implements turntable.Table.
func (d *Dev) Home(ctx context.Context) error {
	d.homing = true
	return d.line.Send(ctx, []byte("$H\n"))
}

// Halt also stops a move or a homing that another program began.
func (d *Dev) Halt(ctx context.Context) error {
	return line.ConfirmStop(ctx, 50*time.Millisecond, func(ctx context.Context) error {
		stop := []byte{cancelJog} // grblHAL ignores a feed hold during a jog
		switch {
		case d.last.state == "Run":
			stop = append(stop, feedHold)
		case d.last.state == "Hold:0", d.last.state == "Home", d.homing:
			// Only a reset drops the rest of a held move, or ends a homing.
			stop, d.resetEnds, d.last.state = append(stop, softReset), time.Now().Add(2*time.Second), ""
		}
		return d.line.Send(ctx, stop)
	}, func(ctx context.Context) (turntable.Status, error) {
		s, err := d.ask(ctx)
		s.Moving = s.Moving || d.last.state == "Hold:0"
		return s, err
	})
}

// Release implements turntable.Releaser.
func (d *Dev) Release(ctx context.Context) error {
	if d.last.base() != "Alarm" {
		return nil
	}
	return line.Persist(func() error { return d.command(ctx, "$X") })
}

// Close implements turntable.Table.
func (d *Dev) Close() error { return d.line.Close() }

var (
	_ turntable.Table    = (*Dev)(nil)
	_ turntable.Releaser = (*Dev)(nil)
)
