// Package tables opens the turntable that a profile describes, or a simulated one like it.
package tables

import (
	"cmp"
	"context"
	"fmt"

	"hrtfrig/internal/sim/simtable"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// Request is the turn that the profile asks for.
func Request(p *rig.Profile) turntable.TurnRequest {
	return turntable.TurnRequest{
		Revolution: p.Table.Revolution,
		Clockwise:  p.Table.Direction == "clockwise",
		PreRoll:    p.Table.PreRoll,
		Indexed:    p.Audio.IndexInput > 0,
	}
}

// Plan lays out a turn of the profile's table without a device. A controller's own settings may still
// change its run-up, or forbid it.
func Plan(p *rig.Profile, r turntable.TurnRequest) (turntable.Turn, error) {
	return turntable.PlanTurn(Capabilities(p), Limits(p), r)
}

// Limits are the profile's.
func Limits(p *rig.Profile) turntable.Limits {
	return turntable.Limits{Speed: float64(p.Limits.Speed), Acceleration: float64(p.Limits.Acceleration), Travel: float64(p.Limits.Travel)}
}

// Open connects to the profile's table, on the wall clock and without moving it. The caller should
// hold the Lock.
func Open(ctx context.Context, p *rig.Profile) (*turntable.Drive, error) {
	if p.Table.Driver == "simulated" {
		drive, _ := Simulate(p, turntable.WallClock{})
		return drive, nil
	}
	stops, err := sharedFile(rigName(p), ".stop")
	if err == nil {
		err = say(stops, "")
	}
	if err != nil {
		return nil, err
	}
	table, err := connect(ctx, p.Table)
	if err != nil {
		return nil, err
	}
	open, closed := context.WithCancel(context.Background())
	drive, err := turntable.NewDrive(ctx, owned{table, p.Table.PollInterval, closed},
		turntable.Options{Limits: Limits(p), Reversed: p.Table.Reversed, Memory: memoryOf(p)})
	if err == nil {
		go obeyStops(open, stops, drive)
	}
	return drive, err
}

// Simulate returns a simulated table of the profile's kind, at rest at 0°. It panics if the
// profile's limits are not positive, as those of a loaded profile are.
func Simulate(p *rig.Profile, clock turntable.Clock) (*turntable.Drive, *simtable.Table) {
	flaws := p.Table.Simulated
	caps := Capabilities(p)
	caps.Resolution = cmp.Or(float64(flaws.Resolution), caps.Resolution)
	caps.Homing = false // it starts at its zero
	table := simtable.New(clock, simtable.Options{
		Capabilities: caps,
		Ripple:       float64(flaws.Ripple),
		Jitter:       flaws.Jitter,
		Speed:        360 / p.Table.Revolution.Seconds(),
		Seed:         uint64(p.Simulation.Seed),
	})
	drive, err := turntable.NewDrive(context.Background(), table, turntable.Options{Limits: Limits(p), Clock: clock})
	if err != nil {
		panic(fmt.Sprint("tables: ", err))
	}
	return drive, table
}

// Take locks and opens the table for use without sound, or simulates one whose moves take no time.
// release stops a move that is under way.
func Take(ctx context.Context, p *rig.Profile, simulated bool) (drive *turntable.Drive, release func() error, err error) {
	if simulated {
		drive, _ = Simulate(p, &simtable.Clock{})
		return drive, drive.Close, nil
	}
	unlock, err := Lock(p)
	if err != nil {
		return nil, nil, err
	}
	if drive, err = Open(ctx, p); err != nil {
		unlock()
		return nil, nil, err
	}
	return drive, func() error { defer unlock(); return drive.Close() }, nil
}
