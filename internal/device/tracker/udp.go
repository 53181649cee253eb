package tracker

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"net"
	"net/netip"
	"time"

	"hrtfrig/internal/dsp/pose"
	"hrtfrig/rig"
)

const largestDatagram = 1 << 16

func listen(t rig.Tracker, now func() time.Time, usual string, decode decoder) (Source, error) {
	r, err := newReceiver(t, now, decode)
	if err != nil {
		return nil, err
	}
	address, err := netip.ParseAddrPort(cmp.Or(t.Listen, usual))
	if err != nil {
		return nil, fmt.Errorf("tracker.listen: %w", err)
	}
	socket, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(address))
	if err != nil {
		return nil, fmt.Errorf("cannot listen for the tracker: %w; close the program that uses this port, or change tracker.listen", err)
	}
	packet := make([]byte, largestDatagram)
	r.start(fmt.Sprintf("%s on %s", t.Driver, socket.LocalAddr()), func() ([]byte, error) {
		n, err := socket.Read(packet)
		return packet[:n], err
	}, socket.Close)
	return r, nil
}

// decodeOpentrack reads six little-endian doubles: x, y, z, yaw, pitch and roll.
func decodeOpentrack(packet []byte) ([][]float64, bool) {
	values := make([]float64, 6)
	if len(packet) != 8*len(values) {
		return nil, false
	}
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(packet[8*i:]))
	}
	if !pose.Plausible(values[:3]) || !pose.Plausible(values[3:]) {
		return nil, false
	}
	return [][]float64{values[3:]}, true
}
