package tic

// The commands.
const (
	targetPosition  = 0xE0
	targetVelocity  = 0xE3
	startingSpeed   = 0xE5
	maxSpeed        = 0xE6
	maxDeceleration = 0xE9
	maxAcceleration = 0xEA
	exitSafeStart   = 0x83
	enterSafeStart  = 0x8F
	haltAndHold     = 0x89
	energize        = 0x85
	clearDriver     = 0x8A
	feedWatchdog    = 0x8C
	goHome          = 0x97
	readVariables   = 0xA1
)

// The offsets of the variables.
const (
	atState    = 0x00 // with the flags and the present errors
	atTarget   = 0x0A
	atMaxSpeed = 0x16
	atPosition = 0x22 // with the velocity
	atUptime   = 0x35
)

const (
	stateNormal = 10
	flagsLimit  = 1<<2 | 1<<3 // forward and reverse
	flagHoming  = 1 << 4
	// harmlessErrors are those that a move cures: de-energized, serial error, command timeout and safe start.
	harmlessErrors = 1<<0 | 1<<5 | 1<<6 | 1<<7
)

var errorNames = [...]string{
	"de-energized", "motor driver error", "low supply voltage", "kill switch", "invalid input", "serial error",
	"command timeout", "safe start violation", "ERR line high",
}

// packet frames a command for a device number, 0 standing for the compact form.
func packet(device int, withCRC bool, command byte, data ...byte) []byte {
	p := []byte{command}
	if device > 0 {
		p = []byte{0xAA, byte(device), command & 0x7F}
	}
	p = append(p, data...)
	if withCRC {
		p = append(p, crc7(p))
	}
	return p
}

// value is 32 bits as five data bytes: the top bits first, then the rest from the lowest byte up.
func value(v int32) []byte {
	data := make([]byte, 5)
	for i := range 4 {
		b := byte(v >> (8 * i))
		data[0], data[1+i] = data[0]|b>>7<<i, b&0x7F
	}
	return data
}

func crc7(data []byte) (crc byte) {
	for _, b := range data {
		crc ^= b
		for range 8 {
			if crc&1 == 1 {
				crc ^= 0x91
			}
			crc >>= 1
		}
	}
	return crc
}
