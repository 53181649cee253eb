// Package catalog lists the drivers of tables. The profile's choices and checks, 'hrtfrig init' and
// the opening of a table all follow from it.
package catalog

import (
	"hrtfrig/internal/device/tables/driver"
	"hrtfrig/turntable/freerun"
	"hrtfrig/turntable/grbl"
	"hrtfrig/turntable/lt360"
	"hrtfrig/turntable/outline"
	"hrtfrig/turntable/tic"
	"hrtfrig/turntable/zaber"
)

// Drivers are in the order in which users see them.
var Drivers = []driver.Driver{
	grbl.Driver,
	outline.Driver,
	lt360.Driver,
	tic.Driver,
	zaber.Driver,
	freerun.Driver,
}

// Find returns the zero Driver and false for a name that is no driver's, such as "simulated".
func Find(name string) (driver.Driver, bool) {
	for _, d := range Drivers {
		if d.Name == name {
			return d, true
		}
	}
	return driver.Driver{}, false
}

// Names are those of the tables that a rig can have: "simulated", and each driver's.
func Names() []string {
	names := []string{"simulated"}
	for _, d := range Drivers {
		names = append(names, d.Name)
	}
	return names
}
