package device

import (
	"cmp"
	"context"
	"fmt"

	"hrtfrig/internal/device/tables"
	"hrtfrig/internal/sim/simtable"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// openTable connects to the profile's table on the wall clock, or simulates it if that is its driver.
func openTable(ctx context.Context, p *rig.Profile) (*turntable.Drive, error) {
	if p.Table.Driver == "simulated" {
		drive, _ := simulateTable(p, turntable.WallClock{})
		return drive, nil
	}
	return tables.Open(ctx, p)
}

// simulateTable returns a simulated table of the profile's kind, at rest at 0°. It panics if the
// profile's limits are not positive, as those of a loaded profile are.
func simulateTable(p *rig.Profile, clock turntable.Clock) (*turntable.Drive, *simtable.Table) {
	flaws := p.Table.Simulated
	caps := tables.Capabilities(p)
	caps.Resolution = cmp.Or(float64(flaws.Resolution), caps.Resolution)
	caps.Homing = false              // it starts at its zero
	speed := float64(p.Limits.Speed) // of a table that keeps to its own
	if p.Table.Revolution > 0 {
		speed = 360 / p.Table.Revolution.Seconds()
	}
	table := simtable.New(clock, simtable.Options{
		Capabilities: caps,
		Ripple:       float64(flaws.Ripple),
		Jitter:       flaws.Jitter,
		Speed:        speed,
		Seed:         uint64(p.Simulation.Seed),
	})
	drive, err := turntable.NewDrive(context.Background(), table, turntable.Options{Limits: tables.Limits(p), Clock: clock})
	if err != nil {
		panic(fmt.Sprint("device: ", err))
	}
	return drive, table
}

// TakeTable locks and opens the table for use without sound, or simulates one whose moves take no
// time. release stops a move that is under way.
func TakeTable(ctx context.Context, p *rig.Profile, simulated bool) (drive *turntable.Drive, release func() error, err error) {
	if simulated {
		drive, _ = simulateTable(p, &simtable.Clock{})
		return drive, drive.Close, nil
	}
	unlock, err := tables.Lock(p)
	if err != nil {
		return nil, nil, err
	}
	drive, err = openTable(ctx, p)
	if err != nil {
		unlock()
		return nil, nil, err
	}
	return drive, func() error {
		defer unlock()
		return drive.Close()
	}, nil
}
