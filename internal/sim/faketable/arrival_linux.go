package faketable

import (
	"encoding/binary"
	"errors"
	"net"
	"time"

	"golang.org/x/sys/unix"
)

// stampArrivals has the kernel note when each datagram comes, which on a busy computer is long before it is read.
func stampArrivals(socket *net.UDPConn) error {
	raw, err := socket.SyscallConn()
	if err != nil {
		return err
	}
	var refused error
	err = raw.Control(func(fd uintptr) { refused = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1) })
	return errors.Join(err, refused)
}

// arrival reads that time from a datagram's control messages.
func arrival(control []byte) time.Time {
	var stamp unix.Timespec
	messages, _ := unix.ParseSocketControlMessage(control)
	if len(messages) == 0 {
		return time.Now()
	}
	_, _ = binary.Decode(messages[0].Data, binary.NativeEndian, &stamp) // no other kind was asked for
	return time.Unix(stamp.Unix())
}
