package tracker

import (
	"bytes"
	"encoding/binary"
	"math"
	"strings"
)

// oscMessage holds a message's numbers, or none if any argument is of another kind.
type oscMessage struct {
	address string
	numbers []float64
}

const (
	bundleMark    = "#bundle\x00"
	bundleHeader  = len(bundleMark) + 8 // the time tag is when to act, not when the pose was taken
	deepestBundle = 8
)

// parseOSC appends the messages of an OSC 1.0 packet, or reports that it is malformed.
func parseOSC(messages []oscMessage, packet []byte, depth int) ([]oscMessage, bool) {
	if len(packet)%4 != 0 || depth > deepestBundle {
		return nil, false
	}
	if !bytes.HasPrefix(packet, []byte(bundleMark)) {
		message, ok := parseOSCMessage(packet)
		return append(messages, message), ok
	}
	if len(packet) < bundleHeader {
		return nil, false
	}
	for rest := packet[bundleHeader:]; len(rest) > 0; {
		size := uint64(binary.BigEndian.Uint32(rest))
		if size > uint64(len(rest)-4) {
			return nil, false
		}
		var ok bool
		messages, ok = parseOSC(messages, rest[4:4+size], depth+1)
		if !ok {
			return nil, false
		}
		rest = rest[4+size:]
	}
	return messages, true
}

func parseOSCMessage(packet []byte) (m oscMessage, ok bool) {
	m.address, packet = oscString(packet)
	tags, packet := oscString(packet)
	if !strings.HasPrefix(m.address, "/") || !strings.HasPrefix(tags, ",") {
		return m, false
	}
	if strings.Trim(tags[1:], "fidh") != "" {
		return m, true
	}
	for _, tag := range tags[1:] {
		size := 4
		if tag == 'd' || tag == 'h' {
			size = 8
		}
		if len(packet) < size {
			return m, false
		}
		var v float64
		switch tag {
		case 'f':
			v = float64(math.Float32frombits(binary.BigEndian.Uint32(packet)))
		case 'i':
			v = float64(int32(binary.BigEndian.Uint32(packet)))
		case 'd':
			v = math.Float64frombits(binary.BigEndian.Uint64(packet))
		case 'h':
			v = float64(int64(binary.BigEndian.Uint64(packet)))
		}
		m.numbers, packet = append(m.numbers, v), packet[size:]
	}
	return m, len(packet) == 0
}

// oscString splits off a padded string. The data's length is a multiple of 4.
func oscString(data []byte) (text string, rest []byte) {
	end := bytes.IndexByte(data, 0)
	if end < 0 {
		return "", nil
	}
	return string(data[:end]), data[end/4*4+4:]
}
