package faketable

import (
	"fmt"
	"math"
	"net"
	"testing"
	"time"
)

// OutlineSpeed is the fake's own, in deg/s. A real table is ten times slower.
const OutlineSpeed = 30

// outline is a legacy unit: it answers from a third port, skips a position now and then, and starts
// a move late.
type outline struct {
	*Fake
	replier   *net.UDPConn
	client    *net.UDPAddr
	last      time.Time
	direction byte
	reads     int
}

func serveOutline(t testing.TB, f *Fake) (settings string) {
	var sockets []*net.UDPConn
	f.Vanish = func() {
		for _, s := range sockets {
			_ = s.Close()
		}
	}
	for range 3 {
		socket, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err == nil {
			err = stampArrivals(socket)
		}
		if err != nil {
			t.Fatal(err)
		}
		sockets = append(sockets, socket)
	}
	o := &outline{Fake: f, replier: sockets[2], direction: 1}
	f.protocol, f.link = o, o
	port := func(i int) int { return sockets[i].LocalAddr().(*net.UDPAddr).Port }
	for i, socket := range sockets[:2] {
		f.serve(func() {
			for data, control := make([]byte, 64), make([]byte, 64); ; {
				n, stamped, _, from, err := socket.ReadMsgUDP(data, control)
				if err != nil {
					return
				}
				f.locked(func() {
					o.client = from
					if n != 4 || (data[0] == 4) != (i == 1) {
						f.abused("% X on port %d", data[:n], i)
						return
					}
					o.checkPause(arrival(control[:stamped]))
					o.receive(data[:n])
				})
			}
		})
	}
	return fmt.Sprintf("driver: outline, address: 127.0.0.1, command_port: %d, position_port: %d, local_port: 0", port(0), port(1))
}

func (o *outline) Write(reply []byte) (int, error) { return o.replier.WriteToUDP(reply, o.client) }

// checkPause allows for the two ports being read out of order.
func (o *outline) checkPause(arrived time.Time) {
	if pause := arrived.Sub(o.last).Abs(); pause < 10*time.Millisecond && o.fault != Mute {
		o.abused("a request %s from the last one", pause)
	}
	o.last = arrived
}

func (o *outline) receive(request []byte) {
	tenths := int(request[1])<<8 | int(request[2])
	switch opcode := request[0]; {
	case opcode^request[1]^request[2] != request[3], opcode < 1, opcode > 4:
		o.abused("the request % X", request)
	case opcode == 4:
		o.position()
	case opcode == 3:
		o.motor.Stop(time.Now())
		o.send([]byte{0x33, 0})
	case tenths == 0 || tenths%5 != 0 || tenths > 3600 || o.Moving():
		o.abused("a move of %d tenths", tenths)
		o.send([]byte{0x66, 0})
	default:
		o.direction = opcode
		start := time.Now().Add(200 * time.Millisecond)
		o.motor.MoveTo(start, o.motor.Count(start)+float64(tenths)/10*float64(3-2*int(opcode)), OutlineSpeed, 100)
		o.send([]byte{0x33, 0})
	}
}

func (o *outline) position() {
	tenths := int(math.Round(10*wrapped(o.count()))) % 3600
	reply := []byte{5, 0, 0, byte(tenths >> 8), byte(tenths), o.direction, 0}
	if o.Moving() {
		reply[0] = 4
	}
	for _, b := range reply[:6] {
		reply[6] ^= b
	}
	o.reads++
	if o.reads%9 != 0 {
		o.send(reply)
	}
}

func (o *outline) reboot() {}
