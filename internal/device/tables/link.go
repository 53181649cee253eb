package tables

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"strconv"

	"go.bug.st/serial"

	"hrtfrig/internal/device/tables/catalog"
	"hrtfrig/internal/device/tables/driver"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// driverOf returns false for a rig whose table is simulated, or that has none.
func driverOf(t rig.Table) (driver.Driver, driver.Settings, bool) {
	d, found := catalog.Find(t.Driver)
	return d, driver.Settings{
		Baud: cmp.Or(t.Baud, d.Baud), Axis: t.Axis, Device: t.Device, StepsPerTurn: t.StepsPerTurn, CRC: t.CRC, Homing: t.Homing,
		Address: t.Address, CommandPort: t.CommandPort, PositionPort: t.PositionPort, LongestMove: float64(t.LongestMove),
	}, found
}

// SerialPorts lists this computer's.
func SerialPorts() ([]string, error) {
	ports, err := serial.GetPortsList()
	if err != nil {
		return nil, fmt.Errorf("listing the serial ports: %w", err)
	}
	return ports, nil
}

// endpoint names the link to the profile's table; it is empty if there is none.
func endpoint(t rig.Table) string {
	switch d, _ := catalog.Find(t.Driver); d.Link {
	case driver.Serial:
		return t.Port
	case driver.UDP:
		return net.JoinHostPort(t.Address, strconv.Itoa(t.CommandPort))
	}
	return ""
}

// connect opens the link and greets the table.
func connect(ctx context.Context, t rig.Table) (turntable.Table, error) {
	d, settings, _ := driverOf(t)
	port, err := openPort(t)
	if err != nil {
		return nil, err
	}
	table, err := d.Open(ctx, port, settings)
	if err != nil {
		return nil, fmt.Errorf("the %s table on %s: %w", t.Driver, endpoint(t), err)
	}
	return table, nil
}

func openPort(t rig.Table) (port driver.Port, err error) {
	switch d, settings, found := driverOf(t); {
	case !found:
		err = fmt.Errorf("the rig has no table to connect to (table.driver is %s)", t.Driver)
	case d.Link == driver.Serial:
		port.Serial, err = openSerial(t.Port, settings.Baud, cmp.Or(t.StopBits, d.StopBits))
	case d.Link == driver.UDP:
		port.UDP, err = openUDP(t)
	}
	return port, err
}

func openSerial(name string, baud, stopBits int) (serial.Port, error) {
	mode := &serial.Mode{BaudRate: baud}
	if stopBits == 2 {
		mode.StopBits = serial.TwoStopBits
	}
	port, err := serial.Open(name, mode)
	if err != nil {
		return nil, fmt.Errorf("cannot open the table's port %s: %w; "+
			"'hrtfrig devices' lists the ports, and on Linux the account must be in the group dialout", name, err)
	}
	return port, nil
}

func openUDP(t rig.Table) (*net.UDPConn, error) {
	local := &net.UDPAddr{Port: t.LocalPort}
	if address := net.ParseIP(t.Address); address.IsLoopback() {
		local.IP = address
	}
	socket, err := net.ListenUDP("udp", local)
	if err != nil {
		return nil, fmt.Errorf("cannot open the table's socket: %w; close the program that has it, or change table.local_port", err)
	}
	return socket, nil
}
