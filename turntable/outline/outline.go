// Package outline drives an Outline ET250-3D, ET250R2-3D or ET50-3D over UDP.
//
// No known command sets its speed, which is therefore measured. Extra traffic can hang its firmware
// so that it ignores even a stop: the driver uses one socket, has one request outstanding, pauses
// between datagrams, and sends nothing but moves, stops and position reads.
package outline

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"net"
	"net/netip"
	"time"

	"hrtfrig/turntable"
	"hrtfrig/turntable/internal/line"
)

// The opcodes.
const (
	forward      = 1
	backward     = 2
	stop         = 3
	readPosition = 4
)

const (
	pause   = 15 * time.Millisecond
	timeout = 500 * time.Millisecond
	// startTime is how long the table may claim rest after it has accepted a move.
	startTime = time.Second
)

// Opts say where the table is.
type Opts struct {
	Address                   netip.Addr
	CommandPort, PositionPort uint16
	LongestMove               float64 // degrees; 0 for 360
}

// Capabilities are the table's.
func (o Opts) Capabilities() turntable.Capabilities {
	return turntable.Capabilities{
		FixedSpeed: true, Wraps: true, LongestMove: cmp.Or(o.LongestMove, 360), MoveStep: 0.5, Resolution: 0.1,
		PollInterval: 500 * time.Millisecond,
	}
}

// Dev is a table.
type Dev struct {
	socket      *net.UDPConn
	opts        Opts
	turns       line.Turns
	idle, moved time.Time // since when the link has been, and when the last move was sent
}

// New takes over a socket that is not connected, since old units answer from another port.
func New(socket *net.UDPConn, o Opts) *Dev {
	return &Dev{socket: socket, opts: o, idle: time.Now()} // another program may have talked to it just now
}

func (d *Dev) String() string { return "the Outline table at " + d.opts.Address.String() }

// Capabilities implements turntable.Table.
func (d *Dev) Capabilities() turntable.Capabilities { return d.opts.Capabilities() }

// receive returns the next datagram from the table that has the given length.
func (d *Dev) receive(ctx context.Context, length int, deadline time.Time) ([]byte, error) {
	buffer := make([]byte, 128)
	for ctx.Err() == nil && time.Now().Before(deadline) {
		if err := d.socket.SetReadDeadline(time.Now().Add(min(time.Until(deadline), 20*time.Millisecond))); err != nil {
			return nil, fmt.Errorf("%w: %w", turntable.ErrDisconnected, err)
		}
		if n, from, err := d.socket.ReadFromUDPAddrPort(buffer); err == nil && n == length && from.Addr().Unmap() == d.opts.Address.Unmap() {
			return buffer[:n], nil
		}
	}
	return nil, cmp.Or(ctx.Err(), turntable.ErrNoReply)
}

func (d *Dev) ask(ctx context.Context, port uint16, opcode byte, value uint16, length int) (reply []byte, at time.Time, err error) {
	// The pause also takes late replies away, which no sequence number would tell from the next.
	_, _ = d.receive(ctx, -1, time.Now().Add(max(2*time.Millisecond, pause-time.Since(d.idle))))
	if ctx.Err() != nil {
		return nil, at, ctx.Err()
	}
	high, low, sent := byte(value>>8), byte(value), time.Now()
	request := []byte{opcode, high, low, opcode ^ high ^ low}
	if _, err := d.socket.WriteToUDPAddrPort(request, netip.AddrPortFrom(d.opts.Address, port)); err != nil {
		return nil, at, fmt.Errorf("%w (%w); check the network cable and table.address", turntable.ErrDisconnected, err)
	}
	reply, err = d.receive(ctx, length, sent.Add(timeout))
	d.idle = time.Now()
	return reply, sent.Add(d.idle.Sub(sent) / 2), err
}

func (d *Dev) command(ctx context.Context, opcode byte, value uint16) error {
	reply, _, err := d.ask(ctx, d.opts.CommandPort, opcode, value, 2)
	if err == nil && (reply[0] == 0x66 || reply[0] == 0x77) {
		return fmt.Errorf("%w (% X); check that no other program is using it", turntable.ErrRefused, reply)
	}
	return err
}

func parsePosition(reply []byte) (angle float64, moving, ok bool) {
	var sum byte
	for _, b := range reply {
		sum ^= b
	}
	if len(reply) != 7 || sum != 0 || reply[0] != 4 && reply[0] != 5 {
		return 0, false, false
	}
	tenths := binary.BigEndian.Uint32(reply[1:])
	return float64(tenths) / 10, reply[0] == 4, tenths <= 3600
}

// Status implements turntable.Table.
func (d *Dev) Status(ctx context.Context) (turntable.Status, error) {
	reply, at, err := d.ask(ctx, d.opts.PositionPort, readPosition, 0, 7)
	angle, moving, ok := parsePosition(reply)
	if !ok {
		return turntable.Status{}, cmp.Or(err, turntable.ErrNoReply)
	}
	return turntable.Status{Time: at, Angle: d.turns.Unwrap(angle), Moving: moving}, nil
}

// Move goes at the table's own speed and ramp.
func (d *Dev) Move(ctx context.Context, m turntable.Move) error {
	tenths, opcode := 5*math.Round(2*math.Abs(m.Distance)), byte(forward)
	if tenths == 0 {
		return nil // what the table makes of 0 is not known
	}
	if m.Distance < 0 {
		opcode = backward
	}
	d.moved = time.Now()
	return line.Unanswered(d.command(ctx, opcode, uint16(tenths)))
}

// Home is refused.
func (d *Dev) Home(context.Context) error {
	return fmt.Errorf("%w: it has no home switch", turntable.ErrRefused)
}

// Halt implements turntable.Table.
func (d *Dev) Halt(ctx context.Context) error {
	return line.ConfirmStop(ctx, 250*time.Millisecond,
		func(ctx context.Context) error { return d.command(ctx, stop, 0) },
		func(ctx context.Context) (turntable.Status, error) {
			s, err := d.Status(ctx)
			s.Moving = s.Moving || time.Since(d.moved) < startTime
			return s, err
		})
}

// Close implements turntable.Table.
func (d *Dev) Close() error { return d.socket.Close() }

var _ turntable.Table = (*Dev)(nil)
