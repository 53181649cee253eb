// Package driver is the form in which a table's package describes itself to the rest of hrtfrig.
package driver

import (
	"context"
	"io"
	"net"
	"slices"

	"hrtfrig/turntable"
)

// Link is how a table is wired to the computer.
type Link int

// The links.
const (
	Unlinked Link = iota
	Serial
	UDP
)

// Settings are the keys of a profile's section "table" that concern a driver; see rig.Table.
type Settings struct {
	Baud                       int // never 0 on a serial link
	Axis, Device, StepsPerTurn int
	CRC, Homing                bool

	Address                   string
	CommandPort, PositionPort int
	LongestMove               float64 // degrees
}

// Port is an open link. Only the field for the driver's Link is set.
type Port struct {
	Serial io.ReadWriteCloser
	UDP    *net.UDPConn
}

// Driver is one kind of table.
type Driver struct {
	// Name is its word in table.driver, and that of its example in rigs/.
	Name string
	Link Link
	// Baud and StopBits are the usual ones of a serial link; 0 stop bits mean one.
	Baud, StopBits int
	// Keys are those that it reads of homing, longest_move, axis, device, steps_per_turn and crc.
	Keys []string
	// NeedsSteps is set if steps_per_turn must be given. LastDevice, unless 0, is the highest device number.
	NeedsSteps bool
	LastDevice int
	// Capabilities are those that are known without asking the table.
	Capabilities func(Settings) turntable.Capabilities
	// Open greets the table without moving it. The table closes the port, also if Open fails.
	Open func(context.Context, Port, Settings) (turntable.Table, error)
	// Attach takes over the port without a word, for a stop that must not wait for a greeting. Only
	// Halt and Close are called on its table. It is nil for an Unlinked driver.
	Attach func(Port, Settings) turntable.Table
}

// Reads reports whether the driver has a use for a key that not all have.
func (d Driver) Reads(key string) bool {
	return slices.Contains(d.Keys, key) || key == "reversed" && d.Link != Unlinked
}
