package zaber

import (
	"cmp"
	"context"
	"math"

	"hrtfrig/internal/device/tables/driver"
	"hrtfrig/turntable"
)

// Driver enters this table in the catalogue of the hrtfrig program.
var Driver = driver.Driver{
	Name: "zaber", Link: driver.Serial, Baud: Baud, Keys: []string{"homing", "axis", "device", "steps_per_turn"},
	LastDevice:   99,
	Capabilities: func(s driver.Settings) turntable.Capabilities { return optsOf(s).Capabilities() },
	Open: func(ctx context.Context, p driver.Port, s driver.Settings) (turntable.Table, error) {
		return New(ctx, p.Serial, optsOf(s))
	},
	Attach: func(p driver.Port, s driver.Settings) turntable.Table {
		o := optsOf(s)
		o.StepsPerTurn = cmp.Or(o.StepsPerTurn, math.MaxInt32) // any scale tells rest from motion
		return attach(p.Serial, o)
	},
}

func optsOf(s driver.Settings) Opts {
	return Opts{Baud: s.Baud, Device: s.Device, Axis: s.Axis, StepsPerTurn: s.StepsPerTurn, Homing: s.Homing}
}
