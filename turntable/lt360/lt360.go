// Package lt360 drives a LinearX LT360 over RS-232.
//
// Its moves go to an absolute angle, and it is not known whether one can be a whole turn. So none
// is longer than 359.9°, and a turn includes its ramps. It has no home switch.
package lt360

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"hrtfrig/turntable"
	"hrtfrig/turntable/internal/line"
)

// The port's settings in a client that is known to work.
const (
	Baud     = 9600
	StopBits = 2
)

const degreesPerSecondPerRPM = 6

// Capabilities are those of every LT360.
func Capabilities() turntable.Capabilities {
	return turntable.Capabilities{
		Wraps: true, MinSpeed: 0.06, MaxSpeed: 18, SpeedStep: 0.06, LongestMove: 359.9, MoveStep: 0.1, Resolution: 0.1,
		PollInterval: 100 * time.Millisecond,
	}
}

// Dev is a connected table.
type Dev struct {
	line  *line.Line
	turns line.Turns
}

// New sets the table to count from 0° to 360°. The Dev closes the port, also if New fails.
func New(ctx context.Context, port io.ReadWriteCloser, baud int) (*Dev, error) {
	d := &Dev{line: line.New(port, baud)}
	// The first request may be spoilt by what another program left unfinished.
	_ = d.do(ctx, "Set DisplayPolarity UNIPOLAR")
	if err := d.set(ctx, "Set DisplayPolarity UNIPOLAR"); err != nil {
		return nil, errors.Join(fmt.Errorf("%w; check that this is an LT360, and table.baud and table.stop_bits", err), d.Close())
	}
	return d, nil
}

func (d *Dev) String() string { return "the LT360 table" }

// Capabilities implements turntable.Table.
func (d *Dev) Capabilities() turntable.Capabilities { return Capabilities() }

// ask skips frames that understood rejects. The form of the table's errors is not known, so one
// that is readable text and not followed by anything better counts as a refusal.
func (d *Dev) ask(ctx context.Context, request string, understood func(string) bool) (time.Time, error) {
	d.line.Discard()
	sent, other := time.Now(), ""
	if err := d.line.Send(ctx, []byte(request+"\r")); err != nil {
		return sent, err
	}
	for {
		text, err := d.line.Text(ctx, sent.Add(line.Timeout))
		switch {
		case errors.Is(err, turntable.ErrNoReply) && other != "" && !strings.HasPrefix(request, "Get"):
			return sent, fmt.Errorf("%w: to %q it says %.40q", turntable.ErrRefused, request, other)
		case err != nil:
			return sent, err
		case understood(text):
			return d.line.Answered(sent, len(request)+1, len(text)+1), nil
		case !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }):
			other = text
		}
	}
}

func (d *Dev) do(ctx context.Context, request string) error {
	_, err := d.ask(ctx, request, func(text string) bool { return strings.EqualFold(text, "ok") })
	return err
}

func (d *Dev) set(ctx context.Context, request string) error {
	return line.Persist(func() error { return d.do(ctx, request) })
}

// parseNumber takes a decimal, however it is padded, within ±360.
func parseNumber(text string) (float64, bool) {
	value, err := strconv.ParseFloat(strings.ReplaceAll(text, " ", ""), 64)
	return value, err == nil && strings.Contains(text, ".") && math.Abs(value) <= 360
}

func (d *Dev) number(ctx context.Context, request string) (value float64, at time.Time, err error) {
	at, err = d.ask(ctx, request, func(text string) (ok bool) {
		value, ok = parseNumber(text)
		return ok
	})
	return value, at, err
}

// Status asks for the motion first, so that an angle at rest is final.
func (d *Dev) Status(ctx context.Context) (s turntable.Status, err error) {
	_, err = d.ask(ctx, "Get Moving", func(text string) bool {
		s.Moving = strings.EqualFold(text, "CW") || strings.EqualFold(text, "CCW")
		return s.Moving || strings.EqualFold(text, "NO")
	})
	if err == nil {
		s.Angle, s.Time, err = d.number(ctx, "Get Position")
	}
	if err == nil {
		s.Angle = d.turns.Unwrap(s.Angle)
	}
	return s, err
}

// Move reads the speed back before it starts. The ramp is the table's.
func (d *Dev) Move(ctx context.Context, m turntable.Move) error {
	rpm := math.Round(100*m.Speed/degreesPerSecondPerRPM) / 100
	if err := d.set(ctx, fmt.Sprintf("Set Velocity %.2f", rpm)); err != nil {
		return err
	}
	var set, from float64
	err := line.Persist(func() (err error) {
		set, _, err = d.number(ctx, "Get Velocity")
		if err == nil {
			from, _, err = d.number(ctx, "Get Position")
		}
		return err
	})
	if err != nil {
		return err
	}
	if math.Abs(set-rpm) > 0.011 {
		return fmt.Errorf("%w: asked for %.2f rpm, it is set to %.2f", turntable.ErrRefused, rpm, set)
	}
	direction := "CCW"
	if m.Distance < 0 {
		direction = "CW"
	}
	tenths := (int(math.Round(10*(from+m.Distance)))%3600 + 3600) % 3600
	return line.Unanswered(d.do(ctx, fmt.Sprintf("GoTo %s %.1f", direction, float64(tenths)/10)))
}

// Home is refused.
func (d *Dev) Home(context.Context) error {
	return fmt.Errorf("%w: it has no home switch", turntable.ErrRefused)
}

// Halt implements turntable.Table. Whether the table ramps down is not known.
func (d *Dev) Halt(ctx context.Context) error {
	return line.ConfirmStop(ctx, 100*time.Millisecond, func(ctx context.Context) error { return d.do(ctx, "Set MoveAbort") }, d.Status)
}

// Close implements turntable.Table.
func (d *Dev) Close() error { return d.line.Close() }

var _ turntable.Table = (*Dev)(nil)
