package outline

import (
	"context"
	"net/netip"

	"hrtfrig/internal/device/tables/driver"
	"hrtfrig/turntable"
)

// Driver enters this table in the catalogue of the hrtfrig program.
var Driver = driver.Driver{
	Name: "outline", Link: driver.UDP, Keys: []string{"longest_move"},
	Capabilities: func(s driver.Settings) turntable.Capabilities { return optsOf(s).Capabilities() },
	Open: func(_ context.Context, p driver.Port, s driver.Settings) (turntable.Table, error) {
		return New(p.UDP, optsOf(s)), nil
	},
	Attach: func(p driver.Port, s driver.Settings) turntable.Table { return New(p.UDP, optsOf(s)) },
}

func optsOf(s driver.Settings) Opts {
	address, _ := netip.ParseAddr(s.Address) // the profile's check has seen to it
	return Opts{Address: address, CommandPort: uint16(s.CommandPort), PositionPort: uint16(s.PositionPort), LongestMove: s.LongestMove}
}
