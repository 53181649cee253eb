package grbl

import (
	"context"

	"hrtfrig/internal/device/tables/driver"
	"hrtfrig/turntable"
)

// Driver enters this table in the catalogue of the hrtfrig program.
var Driver = driver.Driver{
	Name: "grbl", Link: driver.Serial, Baud: Baud, Keys: []string{"homing", "axis"},
	Capabilities: func(s driver.Settings) turntable.Capabilities { return optsOf(s).Capabilities() },
	Open: func(ctx context.Context, p driver.Port, s driver.Settings) (turntable.Table, error) {
		return New(ctx, p.Serial, optsOf(s))
	},
	Attach: func(p driver.Port, s driver.Settings) turntable.Table { return attach(p.Serial, optsOf(s)) },
}

func optsOf(s driver.Settings) Opts { return Opts{Baud: s.Baud, Axis: s.Axis - 1, Homing: s.Homing} }
