package freerun

import (
	"context"

	"hrtfrig/internal/device/tables/driver"
	"hrtfrig/turntable"
)

// Driver enters this table in the catalogue of the hrtfrig program.
var Driver = driver.Driver{
	Name:         "free-running",
	Capabilities: func(driver.Settings) turntable.Capabilities { return Capabilities() },
	Open:         func(context.Context, driver.Port, driver.Settings) (turntable.Table, error) { return &Dev{}, nil },
}
