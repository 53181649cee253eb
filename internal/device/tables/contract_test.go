package tables

import (
	"context"
	"errors"
	"math"
	"strings"
	"sync"
	"testing"
	"time"

	"hrtfrig/internal/sim/faketable"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// bench is a driver connected to its fake.
type bench struct {
	*testing.T
	*turntable.Drive
	kind    string
	fake    *faketable.Fake
	profile *rig.Profile
}

func connected(t *testing.T, kind, more string) bench {
	fake := faketable.Start(t, kind)
	b := bench{T: t, kind: kind, fake: fake}
	b.profile = rigtest.Profile(t, rigtest.Keys{"audio": "{device: none}", "table": rigtest.Table(t, fake.Settings+more)})
	b.open()
	return b
}

func (b *bench) open() {
	drive, release, err := Take(b.Context(), b.profile, false)
	if err != nil {
		b.Fatal(err)
	}
	b.Drive = drive
	b.Cleanup(func() { _ = release() })
}

// midway heads for 300°, and calls act once on the way.
func (b bench) midway(ctx context.Context, act func()) error {
	once := sync.OnceFunc(act)
	return b.GoTo(ctx, 300, func(turntable.Status) error {
		if b.fake.Angle() > 8 {
			once()
		}
		return nil
	})
}

func (b bench) restsWhereItSays() {
	b.Helper()
	status, _, err := b.Poll(b.Context())
	if b.fake.Moving() || err != nil || status.Moving || math.Abs(status.Angle-b.fake.Angle()) > 0.11 {
		b.Errorf("the table is at %.2f° (moving: %v), and the drive says %+v, %v", b.fake.Angle(), b.fake.Moving(), status, err)
	}
}

var contract = map[string]func(b bench){
	"goes through zero and back, through noise": func(b bench) {
		b.fake.Inject(faketable.Garbage)
		for _, angle := range []float64{-12.5, 10, 0} {
			if err := b.GoTo(b.Context(), angle, nil); err != nil || math.Abs(b.fake.Angle()-angle) > 0.06 {
				b.Fatalf("sent to %g°, it is at %.2f°: %v", angle, b.fake.Angle(), err)
			}
		}
	},
	"stops when its context ends": func(b bench) {
		ctx, cancel := context.WithCancel(b.Context())
		if err := b.midway(ctx, cancel); !errors.Is(err, context.Canceled) || b.fake.Angle() > 200 {
			b.Errorf("at %.0f°: %v", b.fake.Angle(), err)
		}
		b.restsWhereItSays()
	},
	"is stopped for another process": func(b bench) {
		stopped := make(chan error, 1)
		if _, err := Lock(b.profile); !errors.Is(err, ErrBusy) {
			b.Errorf("a second lock: %v", err)
		}
		err := b.midway(b.Context(), func() { go func() { stopped <- Stop(b.Context(), b.profile) }() })
		if answer := <-stopped; !errors.Is(err, turntable.ErrHalted) || answer != nil || b.fake.Moving() {
			b.Errorf("the move: %v; the stop: %v", err, answer)
		}
	},
	"stops a mute controller, and says that it cannot be sure": func(b bench) {
		err := b.midway(b.Context(), func() { b.fake.Inject(faketable.Mute) })
		if !errors.Is(err, turntable.ErrNoReply) || !errors.Is(err, turntable.ErrNotStopped) || b.fake.Moving() {
			b.Errorf("moving: %v, after %v", b.fake.Moving(), err)
		}
	},
	"warns when the link vanishes": func(b bench) {
		if err := b.midway(b.Context(), b.fake.Vanish); !errors.Is(err, turntable.ErrNotStopped) {
			b.Error(err)
		}
	},
	"ends a move when the controller restarts": func(b bench) {
		err := b.midway(b.Context(), b.fake.Reboot)
		if err == nil || b.fake.Moving() || !errors.Is(b.CheckPosition(), turntable.ErrPositionLost) {
			b.Errorf("the move: %v; the position: %v", err, b.CheckPosition())
		}
	},
	"distrusts a restart that comes before the first reading": func(b bench) {
		var restart sync.WaitGroup
		restart.Go(func() {
			for b.fake.Angle() < 0.2 && b.Context().Err() == nil {
				time.Sleep(time.Millisecond)
			}
			b.fake.Reboot()
		})
		err := b.GoTo(b.Context(), 300, nil)
		if restart.Wait(); err == nil || b.fake.Moving() || !errors.Is(b.CheckPosition(), turntable.ErrPositionLost) {
			b.Errorf("the move: %v; the position: %v", err, b.CheckPosition())
		}
	},
	"refuses to pass its travel": func(b bench) {
		if err := b.GoTo(b.Context(), 451, nil); !errors.Is(err, turntable.ErrLimit) || b.fake.Angle() != 0 {
			b.Errorf("at %g°: %v", b.fake.Angle(), err)
		}
	},
}

// together runs subtests at once, since they only wait.
func together(t *testing.T, tests map[string]func(*testing.T)) {
	var all sync.WaitGroup
	for name, test := range tests {
		all.Go(func() { t.Run(name, test) })
	}
	all.Wait()
}

func TestEveryDriverKeepsTheContract(t *testing.T) {
	t.Parallel()
	tests := map[string]func(*testing.T){}
	for _, kind := range faketable.Kinds {
		for name, test := range contract {
			tests[kind+" "+name] = func(t *testing.T) { test(connected(t, kind, "")) }
		}
	}
	together(t, tests)
}

func TestTraps(t *testing.T) {
	t.Parallel()
	tests := map[string]func(*testing.T){
		"Grbl drops another program's move without an alarm": func(t *testing.T) {
			b := connected(t, "grblhal", "")
			b.fake.Type("G91G1X720F1800\n")
			if _, _, err := b.Poll(t.Context()); err != nil || b.Halt() != nil {
				t.Fatal(err)
			}
			if err := b.GoTo(t.Context(), 5, nil); err != nil {
				t.Error(err)
			}
			b.restsWhereItSays()
		},
		"Grbl moves again after an alarm only once it is zeroed": func(t *testing.T) {
			b := connected(t, "grbl", "")
			if err := b.midway(t.Context(), func() { b.fake.Type("\x18") }); !errors.Is(err, turntable.ErrAlarm) {
				t.Fatal(err)
			}
			if err := b.GoTo(t.Context(), 0, nil); !errors.Is(err, turntable.ErrPositionLost) {
				t.Fatal(err)
			}
			if err := errors.Join(b.SetZero(t.Context()), b.GoTo(t.Context(), 3, nil)); err != nil {
				t.Error(err)
			}
		},
		"Grbl's ramp is held against the profile": func(t *testing.T) {
			b := connected(t, "grbl", "")
			_, err := turntable.PlanTurn(b.Capabilities(), turntable.Limits{Speed: 20, Acceleration: 15, Travel: 450}, Request(b.profile))
			if err == nil || !strings.Contains(err.Error(), "$120") {
				t.Error(err)
			}
		},
		"the Tic stops by itself when the host falls silent": func(t *testing.T) {
			b := connected(t, "tic", "")
			err := b.midway(t.Context(), func() { time.Sleep(2 * time.Second) })
			if !errors.Is(err, turntable.ErrAlarm) || b.fake.Angle() > 250 {
				t.Errorf("at %.0f°: %v", b.fake.Angle(), err)
			}
		},
	}
	for _, kind := range []string{"grbl", "grblhal", "tic", "zaber"} {
		tests[kind+" finds its home switch"] = func(t *testing.T) {
			b := connected(t, kind, ", homing: true")
			err := errors.Join(b.Home(t.Context(), nil), b.GoTo(t.Context(), 20, nil))
			b.fake.Reboot()
			_, _, _ = b.Poll(t.Context())
			if err != nil || b.GoTo(t.Context(), 30, nil) == nil || b.Halt() != nil {
				t.Fatal(err)
			}
			if err := b.Home(t.Context(), nil); err != nil || math.Abs(b.fake.Angle()) > 0.01 {
				t.Errorf("at %.2f°: %v", b.fake.Angle(), err)
			}
			b.restsWhereItSays()
		}
	}
	together(t, tests)
}

func TestAFreeRunningTableIsReckonedAndCannotBeStopped(t *testing.T) {
	p := rigtest.Profile(t, rigtest.Keys{"audio": "{device: '" + t.TempDir() + "'}", "table": "{driver: free-running, revolution: 5s}"})
	drive, release, err := Take(t.Context(), p, false)
	if err != nil {
		t.Fatal(err)
	}
	turn, err := drive.PlanTurn(Request(p))
	if err = errors.Join(err, drive.Start(t.Context(), turn)); err != nil {
		t.Fatal(err)
	}
	time.Sleep(150 * time.Millisecond)
	if status, _, err := drive.Poll(t.Context()); err != nil || status.Angle < 10 {
		t.Errorf("%+v, %v", status, err)
	}
	if err := errors.Join(release(), Stop(t.Context(), p)); err == nil || !strings.Contains(err.Error(), "BY HAND") {
		t.Error(err)
	}
}
