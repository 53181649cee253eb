package tables

import (
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"hrtfrig/turntable"
)

const homing = ", homing: true"

// trap is something that a real controller does, and what its driver must make of it.
type trap struct {
	kinds, settings string
	// typed is given to the controller before the driver connects.
	typed string
	test  func(b *bench)
}

var traps = map[string]trap{
	"drops another program's move without an alarm": {kinds: "grblhal", test: func(b *bench) {
		b.fake.Type("G91G1X720F1800\n")
		_, _, err := b.Poll(b.Context())
		b.must(err, b.Halt(), b.GoTo(b.Context(), 5, nil))
		b.restsWhereItSays()
	}},
	"moves again after an alarm only once it is zeroed": {kinds: "grbl", test: func(b *bench) {
		b.fails(b.midway(b.Context(), func() { b.fake.Type("\x18") }), turntable.ErrAlarm, "reset")
		b.fails(b.GoTo(b.Context(), 0, nil), turntable.ErrPositionLost, "zero")
		b.must(b.SetZero(b.Context()), b.GoTo(b.Context(), 3, nil))
	}},
	"is unlocked after a limit switch's alarm": {kinds: "grbl grblhal", test: func(b *bench) {
		err := b.midway(b.Context(), func() { b.fake.Raise("1") })
		b.fails(err, turntable.ErrAlarm, "limit switch")
		if errors.Is(err, turntable.ErrNotStopped) {
			b.Error(err)
		}
		b.must(b.SetZero(b.Context()), b.GoTo(b.Context(), 3, nil))
	}},
	"is unlocked after an alarm that nobody heard": {kinds: "grblhal", test: func(b *bench) {
		b.reopen(func() { b.fake.Raise("1") })
		b.must(b.SetZero(b.Context()), b.GoTo(b.Context(), 3, nil))
	}},
	"has its ramp held against the profile": {kinds: "grbl", test: func(b *bench) {
		_, err := turntable.PlanTurn(b.Capabilities(), turntable.Limits{Speed: 20, Acceleration: 15, Travel: 450}, Request(b.profile))
		b.fails(err, turntable.ErrLimit, "$120")
	}},
	"is not misled by a work offset that comes late": {kinds: "grblhal", test: func(b *bench) {
		b.restsWhereItSays()
		b.must(b.GoTo(b.Context(), 30, nil))
		b.restsWhereItSays()
	}},
	"refuses a work offset that never comes": {kinds: "grblhal", test: func(b *bench) {
		b.must(b.Close())
		b.fake.Type("$10=0\n")
		_, err := Open(b.Context(), b.profile)
		b.fails(err, err, "$10")
	}},
	"leaves no move armed behind a door": {kinds: "grblhal", test: func(b *bench) {
		err := b.midway(b.Context(), func() { b.fake.Type("\x84") })
		b.fake.Type("~")
		b.fails(err, turntable.ErrHalted, "door")
		b.must(b.CheckPosition())
		b.restsWhereItSays()
	}},
	"does not home above the speed limit": {kinds: "grbl grblhal", settings: homing, typed: "$25=5400\n", test: func(b *bench) {
		b.reopen(func() { b.profile.Limits.Speed = 20 })
		b.fails(b.Home(b.Context(), nil), turntable.ErrLimit, "$25")
	}},
	"does not home another axis": {kinds: "grblhal", settings: homing, typed: "$44=4\n$45=3\n", test: func(b *bench) {
		b.fails(b.Home(b.Context(), nil), turntable.ErrRefused, "$44=1")
	}},
	"advises homing where nothing else unlocks it": {kinds: "grblhal", typed: "$22=5\n", test: func(b *bench) {
		b.reopen(b.fake.Reboot)
		b.fails(b.SetZero(b.Context()), turntable.ErrRefused, "table.homing")
	}},
	"unwinds and homes by itself after it started locked": {kinds: "grbl", settings: homing, test: func(b *bench) {
		b.must(b.Home(b.Context(), nil), b.GoTo(b.Context(), 50, nil))
		b.reopen(b.fake.Reboot)
		nearest := math.Inf(1)
		b.must(b.GoTo(b.Context(), 20, func(turntable.Status) error {
			nearest = min(nearest, math.Abs(b.fake.Angle()))
			return nil
		}))
		b.restsWhereItSays()
		if nearest > 0.01 || math.Abs(b.fake.Angle()-20) > 0.01 {
			b.Errorf("it came within %g° of the switch, and ends at %g°", nearest, b.fake.Angle())
		}
	}},
	"homes twice while it reports its count": {kinds: "grblhal", settings: homing, typed: "$10=4161\n", test: func(b *bench) {
		b.must(b.Home(b.Context(), nil), b.SetZero(b.Context()), b.GoTo(b.Context(), 20, nil), b.SetZero(b.Context()))
		b.must(b.Home(b.Context(), nil))
		b.restsWhereItSays()
	}},
	"finds its home switch": {kinds: "grbl grblhal tic zaber", settings: homing, test: func(b *bench) {
		b.must(b.Home(b.Context(), nil), b.GoTo(b.Context(), 20, nil))
		b.fake.Reboot()
		_, _, _ = b.Poll(b.Context())
		if b.GoTo(b.Context(), 30, nil) == nil {
			b.Fatal("it moved after a restart")
		}
		b.must(b.Halt(), b.Home(b.Context(), nil))
		if math.Abs(b.fake.Angle()) > 0.01 {
			b.Errorf("at %.2f°", b.fake.Angle())
		}
		b.restsWhereItSays()
	}},
	"gives up on a dead switch soon, at a safe speed": {
		kinds: "grbl grblhal tic zaber", settings: homing, typed: "$25=1200\n", test: func(b *bench) {
			b.reopen(func() { b.profile.Limits.Speed = 20 })
			b.fake.CutHomeSwitch()
			b.must(b.SetZero(b.Context()))
			var fastest float64
			err := b.Home(b.Context(), func(turntable.Status) error {
				fastest = max(fastest, math.Abs(b.fake.Speed()))
				return nil
			})
			b.fails(err, err, "switch")
			if b.fake.Moving() || math.Abs(b.fake.Angle()) > 60 || fastest > 20.01 || fastest < 19 || b.CheckPosition() == nil {
				b.Errorf("it went to %.0f° at %g deg/s (moving: %v): %v", b.fake.Angle(), fastest, b.fake.Moving(), err)
			}
		}},
	"is stopped in a homing that nobody watches": {kinds: "grbl grblhal", settings: homing, test: func(b *bench) {
		b.must(b.Close())
		b.fake.CutHomeSwitch()
		b.fake.Type("$H\n")
		b.isStopped()
	}},
	"is stopped though it reports inches": {kinds: "grbl grblhal", test: func(b *bench) {
		b.must(b.Close())
		b.fake.Type("$13=1\n$J=G21G91X3000F3600\n")
		b.isStopped()
	}},

	"stops by itself when the host falls silent": {kinds: "tic", test: func(b *bench) {
		b.fails(b.midway(b.Context(), func() { time.Sleep(2 * time.Second) }), turntable.ErrAlarm, "safe start")
		if b.fake.Angle() > 250 {
			b.Errorf("at %.0f°", b.fake.Angle())
		}
	}},
	"moves after a serial error at rest": {kinds: "tic", test: func(b *bench) {
		b.fake.Raise("serial")
		b.must(b.GoTo(b.Context(), 5, nil))
		b.restsWhereItSays()
	}},
	"refuses a turn that its switch would end": {kinds: "tic", settings: homing, test: func(b *bench) {
		_, err := Plan(b.profile, Request(b.profile))
		b.fails(err, turntable.ErrLimit, "limit switch")
		b.must(b.Home(b.Context(), nil), b.GoTo(b.Context(), 10, nil))
		b.fails(b.GoTo(b.Context(), -10, nil), turntable.ErrAlarm, "limit switch")
	}},

	"takes any F flag for a fault": {kinds: "zaber", test: func(b *bench) {
		for _, flag := range []string{"FH", "FX"} {
			b.fails(b.midway(b.Context(), func() { b.fake.Raise(flag) }), turntable.ErrAlarm, flag)
			b.fails(b.CheckPosition(), turntable.ErrPositionLost, "zero")
			b.must(b.SetZero(b.Context()))
		}
	}},
	"moves after its knob was used": {kinds: "zaber", test: func(b *bench) {
		b.reopen(func() { b.fake.Raise("NC") })
		b.must(b.GoTo(b.Context(), 5, nil))
	}},
	"refuses a ramp that it cannot set": {kinds: "zaber", test: func(b *bench) {
		b.reopen(func() { b.profile.Table.StepsPerTurn, b.profile.Limits.Acceleration = 100000, 15 })
		b.fails(b.GoTo(b.Context(), 5, nil), turntable.ErrLimit, "limits.acceleration")
	}},
}

func TestTraps(t *testing.T) {
	t.Parallel()
	tests := map[string]func(*testing.T){}
	for name, trap := range traps {
		for kind := range strings.FieldsSeq(trap.kinds) {
			tests[kind+" "+name] = func(t *testing.T) {
				b := prepared(t, kind, trap.settings)
				if strings.HasPrefix(kind, "grbl") {
					b.fake.Type(trap.typed)
				}
				b.open()
				trap.test(b)
			}
		}
	}
	together(t, tests)
}
