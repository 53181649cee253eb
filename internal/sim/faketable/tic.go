package faketable

import (
	"encoding/binary"
	"math"
	"time"

	"hrtfrig/internal/guard"
)

const (
	ticSteps    = 72000
	ticPerDeg   = ticSteps / 360
	ticWatchdog = time.Second
)

// The bits of its errors.
const (
	ticSerialError = 1 << 5
	ticTimeout     = 1 << 6
	ticSafeStart   = 1 << 7
)

// tic is device 14, and demands a CRC. Its home switch, at every whole turn, is a reverse limit
// switch. It takes the worse side of what is not known: no target ends a homing.
type tic struct {
	*Fake
	pending             []byte
	booted              time.Time
	errors              uint16
	target, speed, ramp int32
	homing              bool
	// limited is set if the latest move ends at the switch.
	limited   bool
	hasSwitch bool
	watchdog  *time.Timer
}

func newTic(f *Fake) protocol {
	t := &tic{Fake: f}
	t.watchdog = guard.After(ticWatchdog, func() {
		f.locked(func() {
			t.fail(ticTimeout)
		})
	}, f.failed)
	t.reboot()
	t.booted = t.booted.Add(-time.Hour)
	return t
}

func (t *tic) fail(errors uint16) {
	t.errors, t.homing = t.errors|errors|ticSafeStart, false
	t.motor.Stop(time.Now())
}

func (t *tic) raise(string) { t.fail(ticSerialError) }

// head sets off, and stops dead at a switch that it meets in reverse.
func (t *tic) head(distance, speed float64) {
	const switchPlace = -0.01 // degrees; zero is where it lets go
	toSwitch := -wrapped(t.Angle() - switchPlace)
	t.limited = t.hasSwitch && !t.switchDead && distance < toSwitch
	if t.limited {
		distance = toSwitch
	}
	t.moveBy(distance, min(speed, float64(t.speed)/1e4/ticPerDeg), float64(t.ramp)/100/ticPerDeg)
}

func (t *tic) home() {
	const storedSpeed, endless = 80, 1e6 // deg/s and degrees
	t.homing, t.hasSwitch, t.origin = true, true, 0
	if t.switchDead {
		t.head(-endless, storedSpeed)
	} else {
		t.head(-wrapped(t.Angle()+1e-6)+1e-6, storedSpeed)
	}
}

func (t *tic) reboot() {
	t.booted, t.errors, t.speed, t.ramp, t.pending = time.Now(), ticSafeStart, 2_000_000, 40000, nil
}

func (t *tic) receive(data []byte) {
	for _, b := range data {
		if b&0x80 != 0 {
			t.pending = nil
		}
		t.pending = append(t.pending, b)
		if len(t.pending) < 3 || t.pending[0] != 0xAA || t.pending[1] != 14 {
			continue
		}
		command, length := t.pending[2]|0x80, 4
		switch {
		case command >= 0xE0:
			length += 5
		case command == 0xA1:
			length += 2
		case command == 0x97:
			length++
		}
		if len(t.pending) == length {
			if remainder(t.pending[:length-1]) != b {
				t.abused("a wrong CRC in % X", t.pending)
				continue
			}
			t.execute(command, t.pending[3:length-1])
		}
	}
}

// remainder divides by x⁷ + x³ + 1, bit by bit from the lowest.
func remainder(message []byte) (r byte) {
	for i := range 8 * len(message) {
		r ^= message[i/8] >> (i % 8) & 1
		if r&1 == 1 {
			r ^= 0x91
		}
		r >>= 1
	}
	return r
}

func (t *tic) execute(command byte, data []byte) {
	var value int32
	for i := 1; i < len(data) && len(data) == 5; i++ {
		value |= int32(data[i]|data[0]>>(i-1)&1<<7) << (8 * (i - 1))
	}
	t.homing = t.homing && t.Moving()
	switch command {
	case 0xE0, 0xE3, 0x89, 0x85, 0x83:
		t.errors &^= ticSerialError
		fallthrough
	case 0x8C:
		t.errors &^= ticTimeout
		t.watchdog.Reset(ticWatchdog)
	}
	switch {
	case command == 0xA1:
		t.send(t.variables()[data[0]:][:data[1]])
	case command == 0xE6:
		t.speed = value
	case command == 0xEA:
		t.ramp = value
	case command == 0x83:
		t.errors &^= ticSafeStart
	case command == 0x8F:
		t.fail(ticSafeStart)
	case command == 0x89:
		t.motor.Freeze(time.Now())
	case t.homing:
	case command == 0xE3:
		t.motor.Stop(time.Now())
	case command == 0xE0:
		t.target = value
		if t.errors == 0 {
			t.head(float64(value)/ticPerDeg-t.count(), math.Inf(1))
		}
	case command == 0x97 && t.errors == 0:
		t.home()
	}
}

func (t *tic) variables() []byte {
	v := make([]byte, 0x40)
	v[0], v[1] = 10, 1
	if t.errors != 0 {
		v[0] = 4
	}
	if t.homing && t.Moving() {
		v[1] |= 1 << 4
	}
	if t.limited && !t.Moving() {
		v[1] |= 1 << 3
	}
	binary.LittleEndian.PutUint16(v[2:], t.errors)
	for offset, value := range map[int]int32{
		0x0A: t.target, 0x16: t.speed, 0x22: int32(math.Round(t.count() * ticPerDeg)),
		0x26: int32(t.motor.Speed(time.Now()) * ticPerDeg * 1e4), 0x35: int32(time.Since(t.booted).Milliseconds()),
	} {
		binary.LittleEndian.PutUint32(v[offset:], uint32(value))
	}
	return v
}
