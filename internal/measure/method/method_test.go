package method

import (
	"errors"
	"strings"
	"testing"
	"time"

	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// profile has three loudspeakers of 256 taps at 48 kHz.
func profile(table string) *rig.Profile {
	p := &rig.Profile{Loudspeakers: make([]rig.Loudspeaker, 3)}
	p.Audio.SampleRate, p.Table.Driver = 48000, table
	p.Excitation.Taps, p.Excitation.Fade = 256, 200*time.Millisecond
	return p
}

func TestATableWithoutALinkNeedsRoomWhileTheSoundSettles(t *testing.T) {
	// With the fade and the slack that makes one second, or 6°.
	const settle = 550 * time.Millisecond
	check := func(table string, travel rig.Degrees) error {
		p := profile(table)
		p.Limits.Travel = travel
		return CheckManualTurn(p, turntable.Turn{Speed: 6}, settle)
	}
	if err := check("free-running", 365); !errors.Is(err, turntable.ErrLimit) || !strings.Contains(err.Error(), "spans 366°") {
		t.Errorf("a degree too little gives %v", err)
	}
	if err := errors.Join(check("free-running", 366), check("grbl", 365)); err != nil {
		t.Errorf("enough room, or a table with a link, gives %v", err)
	}
}

func TestRingsHoldNoAzimuthTwice(t *testing.T) {
	p := profile("simulated")
	// 360 divided by the last step comes to a hair over 161.
	for step, perRing := range map[rig.Degrees]int{1: 360, 7: 52, 180: 2, 360.0 / 161: 161} {
		p.Output.AzimuthStep = step
		if got := RingDirections(p); got != 3*perRing {
			t.Errorf("a step of %g° gives %d directions, want 3 × %d", step, got, perRing)
		}
	}
}

func TestDiskBytesCountEveryChannelAndDirection(t *testing.T) {
	p := profile("simulated")
	empty := DiskBytes(p, 0, 0)
	if got := DiskBytes(p, 0, 1000) - empty; got != 4_096_000 {
		t.Errorf("1000 pairs of float64 take %d bytes", got)
	}
	if got := DiskBytes(p, 10, 0) - empty; got != 3_840_000 {
		t.Errorf("10 s of two ears in float32 take %d bytes", got)
	}
	p.Audio.LoopbackInput, p.Audio.IndexInput = 3, 4
	if got := DiskBytes(p, 7200, 0) - empty; got != 5_529_600_000 {
		t.Errorf("two hours of four channels take %d bytes", got)
	}
}
