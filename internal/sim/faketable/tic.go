package faketable

import (
	"encoding/binary"
	"math"
	"time"
)

const (
	ticSteps    = 72000
	ticPerDeg   = ticSteps / 360
	ticWatchdog = time.Second
)

// tic is device 14, and demands a CRC.
type tic struct {
	*Fake
	pending             []byte
	booted              time.Time
	errors              uint16
	target, speed, ramp int32
	homing              bool
	watchdog            *time.Timer
}

func newTic(f *Fake) *tic {
	t := &tic{Fake: f}
	t.watchdog = time.AfterFunc(ticWatchdog, func() {
		f.locked(func() {
			t.errors |= 1<<6 | 1<<7
			f.motor.Stop(time.Now())
		})
	})
	t.reboot()
	t.booted = t.booted.Add(-time.Hour)
	return t
}

func (t *tic) reboot() {
	t.booted, t.errors, t.speed, t.ramp, t.pending = time.Now(), 1<<7, 2_000_000, 40000, nil
}

func (t *tic) receive(data []byte) {
	for _, b := range data {
		if b&0x80 != 0 {
			t.pending = nil
		}
		if t.pending = append(t.pending, b); len(t.pending) < 3 || t.pending[0] != 0xAA || t.pending[1] != 14 {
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
		if r ^= message[i/8] >> (i % 8) & 1; r&1 == 1 {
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
	switch command {
	case 0xA1:
		t.send(t.variables()[data[0]:][:data[1]])
	case 0xE6:
		t.speed = value
	case 0xEA:
		t.ramp = value
	case 0x83:
		t.errors &^= 1 << 7
	case 0xE3:
		t.homing = false
		t.motor.Stop(time.Now())
	case 0xE0:
		if t.target = value; t.errors&^(1<<6) == 0 {
			t.moveBy(float64(value)/ticPerDeg-t.count(), float64(t.speed)/1e4/ticPerDeg, float64(t.ramp)/100/ticPerDeg)
		}
	case 0x97:
		if t.homing = t.errors == 0; t.homing {
			t.moveBy(-t.Angle(), 60, 120)
			t.origin = 0
		}
	}
	switch command {
	case 0x8C, 0xE0, 0xE3, 0x85, 0x83:
		t.errors &^= 1 << 6
		t.watchdog.Reset(ticWatchdog)
	}
}

func (t *tic) variables() []byte {
	v := make([]byte, 0x40)
	if v[0], v[1] = 10, 1; t.errors != 0 {
		v[0] = 4
	}
	if t.homing && t.Moving() {
		v[1] |= 1 << 4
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
