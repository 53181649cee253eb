// Package freerun stands for a table that has no link: the operator starts and stops it. Its angle
// is only reckoned, to pace the session; an index pulse, if there is one, gives the true angle later.
package freerun

import (
	"context"
	"fmt"
	"math"
	"time"

	"hrtfrig/turntable"
)

// Capabilities are those of every such table.
func Capabilities() turntable.Capabilities {
	return turntable.Capabilities{Manual: true, FixedSpeed: true, PollInterval: 100 * time.Millisecond}
}

// Dev reckons the angle. The zero value rests at 0°.
type Dev struct {
	from  float64
	began time.Time
	move  turntable.Move
}

func (d *Dev) String() string { return "the free-running table" }

// Capabilities implements turntable.Table.
func (d *Dev) Capabilities() turntable.Capabilities { return Capabilities() }

func (d *Dev) reckon() turntable.Status {
	now, length := time.Now(), math.Abs(d.move.Distance)
	travelled := min(length, d.move.Speed*now.Sub(d.began).Seconds())
	return turntable.Status{Time: now, Angle: d.from + math.Copysign(travelled, d.move.Distance), Moving: travelled < length}
}

// Status implements turntable.Table.
func (d *Dev) Status(ctx context.Context) (turntable.Status, error) { return d.reckon(), ctx.Err() }

// Move notes that the table is passing at full speed now.
func (d *Dev) Move(ctx context.Context, m turntable.Move) error {
	d.from, d.began, d.move = d.reckon().Angle, time.Now(), m
	return ctx.Err()
}

// Halt ends the reckoning. It cannot stop the table.
func (d *Dev) Halt(context.Context) error {
	d.from, d.move = d.reckon().Angle, turntable.Move{}
	return nil
}

// Home is refused.
func (d *Dev) Home(context.Context) error {
	return fmt.Errorf("%w: it has no link", turntable.ErrRefused)
}

// Close does nothing.
func (d *Dev) Close() error { return nil }

var _ turntable.Table = (*Dev)(nil)
