package tables

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"

	"go.bug.st/serial"

	"hrtfrig/rig"
	"hrtfrig/turntable"
	"hrtfrig/turntable/freerun"
	"hrtfrig/turntable/grbl"
	"hrtfrig/turntable/lt360"
	"hrtfrig/turntable/outline"
	"hrtfrig/turntable/tic"
	"hrtfrig/turntable/zaber"
)

func grblOpts(t rig.Table) grbl.Opts {
	return grbl.Opts{Baud: cmp.Or(t.Baud, grbl.Baud), Axis: t.Axis - 1, Homing: t.Homing}
}

func ticOpts(t rig.Table) tic.Opts {
	return tic.Opts{Baud: cmp.Or(t.Baud, tic.Baud), Device: t.Device, StepsPerTurn: t.StepsPerTurn, CRC: t.CRC, Homing: t.Homing}
}

func zaberOpts(t rig.Table) zaber.Opts {
	return zaber.Opts{Baud: cmp.Or(t.Baud, zaber.Baud), Device: t.Device, Axis: t.Axis, StepsPerTurn: t.StepsPerTurn, Homing: t.Homing}
}

func outlineOpts(t rig.Table) outline.Opts {
	address, _ := netip.ParseAddr(t.Address) // the profile's check has seen to it
	return outline.Opts{Address: address, CommandPort: uint16(t.CommandPort), PositionPort: uint16(t.PositionPort), LongestMove: float64(t.LongestMove)}
}

// Capabilities are those of the profile's table, as far as they are known without asking it.
func Capabilities(p *rig.Profile) (c turntable.Capabilities) {
	switch t := p.Table; t.Driver {
	case "grbl":
		c = grblOpts(t).Capabilities()
	case "tic":
		c = ticOpts(t).Capabilities()
	case "zaber":
		c = zaberOpts(t).Capabilities()
	case "lt360":
		c = lt360.Capabilities()
	case "outline":
		c = outlineOpts(t).Capabilities()
	case "free-running":
		c = freerun.Capabilities()
	}
	c.PollInterval = cmp.Or(p.Table.PollInterval, c.PollInterval)
	return c
}

// SerialPorts lists this computer's.
func SerialPorts() ([]string, error) {
	ports, err := serial.GetPortsList()
	if err != nil {
		return nil, fmt.Errorf("listing the serial ports: %w", err)
	}
	return ports, nil
}

func connect(ctx context.Context, t rig.Table) (turntable.Table, error) {
	switch t.Driver {
	case "free-running":
		return &freerun.Dev{}, nil
	case "outline":
		return connectOutline(t)
	case "grbl":
		return overSerial(t, grblOpts(t).Baud, 1, func(port serial.Port) (turntable.Table, error) { return grbl.New(ctx, port, grblOpts(t)) })
	case "tic":
		return overSerial(t, ticOpts(t).Baud, 1, func(port serial.Port) (turntable.Table, error) { return tic.New(ctx, port, ticOpts(t)) })
	case "zaber":
		return overSerial(t, zaberOpts(t).Baud, 1, func(port serial.Port) (turntable.Table, error) { return zaber.New(ctx, port, zaberOpts(t)) })
	case "lt360":
		baud := cmp.Or(t.Baud, lt360.Baud)
		return overSerial(t, baud, lt360.StopBits, func(port serial.Port) (turntable.Table, error) { return lt360.New(ctx, port, baud) })
	}
	return nil, fmt.Errorf("the rig has no table (table.driver is %s)", t.Driver)
}

func overSerial(t rig.Table, baud, stopBits int, greet func(serial.Port) (turntable.Table, error)) (turntable.Table, error) {
	mode := &serial.Mode{BaudRate: baud}
	if cmp.Or(t.StopBits, stopBits) == 2 {
		mode.StopBits = serial.TwoStopBits
	}
	port, err := serial.Open(t.Port, mode)
	if err != nil {
		return nil, fmt.Errorf("cannot open the table's port %s: %w; 'hrtfrig devices' lists the ports, and on Linux the account must be in the group dialout", t.Port, err)
	}
	table, err := greet(port)
	if err != nil {
		return nil, fmt.Errorf("the %s table on %s: %w", t.Driver, t.Port, err)
	}
	return table, nil
}

func connectOutline(t rig.Table) (turntable.Table, error) {
	o, local := outlineOpts(t), &net.UDPAddr{Port: t.LocalPort}
	if o.Address.IsLoopback() {
		local.IP = o.Address.AsSlice()
	}
	socket, err := net.ListenUDP("udp", local)
	if err != nil {
		return nil, fmt.Errorf("cannot open the table's socket: %w; close the program that has it, or change table.local_port", err)
	}
	return outline.New(socket, o), nil
}
