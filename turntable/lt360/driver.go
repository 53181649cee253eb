package lt360

import (
	"context"

	"hrtfrig/internal/device/tables/driver"
	"hrtfrig/turntable"
	"hrtfrig/turntable/internal/line"
)

// Driver enters this table in the catalogue of the hrtfrig program.
var Driver = driver.Driver{
	Name: "lt360", Link: driver.Serial, Baud: Baud, StopBits: StopBits,
	Capabilities: func(driver.Settings) turntable.Capabilities { return Capabilities() },
	Open: func(ctx context.Context, p driver.Port, s driver.Settings) (turntable.Table, error) {
		return New(ctx, p.Serial, s.Baud)
	},
	Attach: func(p driver.Port, s driver.Settings) turntable.Table { return &Dev{line: line.New(p.Serial, s.Baud)} },
}
