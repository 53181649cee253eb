//go:build !linux

package faketable

import (
	"net"
	"time"
)

func stampArrivals(*net.UDPConn) error { return nil }

// arrival is when a datagram is read.
func arrival([]byte) time.Time { return time.Now() }
