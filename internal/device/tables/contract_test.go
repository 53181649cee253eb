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
	fake    *faketable.Fake
	profile *rig.Profile
}

func prepared(t *testing.T, kind, more string) *bench {
	fake := faketable.Start(t, kind)
	keys := rigtest.Keys{"audio": "{device: none}", "table": rigtest.Table(t, fake.Settings+more)}
	return &bench{T: t, fake: fake, profile: rigtest.Profile(t, keys)}
}

func (b *bench) open() {
	b.Helper()
	drive, err := Open(b.Context(), b.profile)
	b.must(err)
	b.Drive = drive
	b.Cleanup(func() { _ = drive.Close() })
}

// reopen stands for the next command, with something happening before it.
func (b *bench) reopen(between func()) {
	b.Helper()
	b.must(b.Close())
	between()
	b.open()
}

func (b *bench) must(errs ...error) {
	b.Helper()
	if err := errors.Join(errs...); err != nil {
		b.Fatal(err)
	}
}

func (b *bench) fails(err, cause error, hint string) {
	b.Helper()
	if err == nil || !errors.Is(err, cause) || !strings.Contains(err.Error(), hint) {
		b.Fatalf("want %v with %q, got: %v", cause, hint, err)
	}
}

// isStopped has the command 'stop' end a motion that is under way.
func (b *bench) isStopped() {
	b.Helper()
	if !b.fake.Moving() {
		b.Fatal("there is nothing to stop")
	}
	if err := Stop(b.Context(), b.profile); err != nil || b.fake.Moving() || math.Abs(b.fake.Angle()) > 200 {
		b.Errorf("at %.0f° (moving: %v): %v", b.fake.Angle(), b.fake.Moving(), err)
	}
}

// underWay is the angle in degrees beyond which midway acts.
const underWay = 8

// midway heads for 300°, and calls act once on the way.
func (b *bench) midway(ctx context.Context, act func()) error {
	once := sync.OnceFunc(act)
	return b.GoTo(ctx, 300, func(turntable.Status) error {
		if b.fake.Angle() > underWay {
			once()
		}
		return nil
	})
}

func (b *bench) restsWhereItSays() {
	b.Helper()
	status, _, err := b.Poll(b.Context())
	if b.fake.Moving() || err != nil || status.Moving || math.Abs(status.Angle-b.fake.Angle()) > 0.11 {
		b.Errorf("the table is at %.2f° (moving: %v), and the drive says %+v, %v", b.fake.Angle(), b.fake.Moving(), status, err)
	}
}

var contract = map[string]func(b *bench){
	"goes through zero and back, through noise": func(b *bench) {
		b.fake.Inject(faketable.Garbage)
		for _, angle := range []float64{-12.5, 10, 0} {
			if err := b.GoTo(b.Context(), angle, nil); err != nil || math.Abs(b.fake.Angle()-angle) > 0.06 {
				b.Fatalf("sent to %g°, it is at %.2f°: %v", angle, b.fake.Angle(), err)
			}
		}
	},
	"stops when its context ends": func(b *bench) {
		ctx, cancel := context.WithCancel(b.Context())
		if err := b.midway(ctx, cancel); !errors.Is(err, context.Canceled) || b.fake.Angle() > 200 {
			b.Errorf("at %.0f°: %v", b.fake.Angle(), err)
		}
		b.restsWhereItSays()
	},
	"is stopped for another process": func(b *bench) {
		stopped := make(chan error, 1)
		if _, err := Open(b.Context(), b.profile); !errors.Is(err, ErrBusy) {
			b.Errorf("a second connection: %v", err)
		}
		err := b.midway(b.Context(), func() { go func() { stopped <- Stop(b.Context(), b.profile) }() })
		if b.fake.Angle() <= underWay {
			b.Fatalf("the move ended before it was stopped: %v", err)
		}
		if answer := <-stopped; !errors.Is(err, turntable.ErrHalted) || answer != nil || b.fake.Moving() {
			b.Errorf("the move: %v; the stop: %v", err, answer)
		}
	},
	"is stopped while a calibration has the rig": func(b *bench) {
		unlock, err := Lock(b.profile)
		b.must(err, b.Close())
		defer unlock()
		if _, err := Lock(b.profile); !errors.Is(err, ErrBusy) {
			b.Errorf("a second lock: %v", err)
		}
		table, err := connect(b.Context(), b.profile.Table)
		b.must(err)
		orphan := turntable.Move{Distance: 350, Speed: 18, Acceleration: 100}
		err = errors.Join(askUntilAnswered(b.Context(), table), table.Move(b.Context(), orphan))
		time.Sleep(400 * time.Millisecond) // an Outline starts late
		b.must(err, table.Close())
		b.isStopped()
	},
	"stops when the program is interrupted, though its caller is stuck": func(b *bench) {
		ctx, interrupt := context.WithCancel(b.Context())
		defer interrupt()
		b.must(b.Close())
		drive, err := Open(ctx, b.profile)
		b.must(err)
		defer func() { _ = drive.Close() }()
		b.Drive = drive
		err = b.midway(b.Context(), func() {
			for interrupt(); b.fake.Moving(); {
				time.Sleep(10 * time.Millisecond)
			}
		})
		if !errors.Is(err, turntable.ErrHalted) || b.fake.Angle() > 200 {
			b.Errorf("at %.0f°: %v", b.fake.Angle(), err)
		}
	},
	"stops a mute controller, and says that it cannot be sure": func(b *bench) {
		err := b.midway(b.Context(), func() { b.fake.Inject(faketable.Mute) })
		if !errors.Is(err, turntable.ErrNoReply) || !errors.Is(err, turntable.ErrNotStopped) || b.fake.Moving() {
			b.Errorf("moving: %v, after %v", b.fake.Moving(), err)
		}
	},
	"warns when the link vanishes": func(b *bench) {
		if err := b.midway(b.Context(), b.fake.Vanish); !errors.Is(err, turntable.ErrNotStopped) {
			b.Error(err)
		}
	},
	"ends a move when the controller restarts": func(b *bench) {
		err := b.midway(b.Context(), b.fake.Reboot)
		if err == nil || b.fake.Moving() || !errors.Is(b.CheckPosition(), turntable.ErrPositionLost) {
			b.Errorf("the move: %v; the position: %v", err, b.CheckPosition())
		}
	},
	"distrusts a restart that comes before the first reading": func(b *bench) {
		const setOff = 0.2 // degrees
		var restart sync.WaitGroup
		moving, ended := context.WithCancel(b.Context())
		restart.Go(func() {
			for b.fake.Angle() < setOff && moving.Err() == nil {
				time.Sleep(time.Millisecond)
			}
			b.fake.Reboot()
		})
		err := b.GoTo(b.Context(), 300, nil)
		ended()
		restart.Wait()
		if b.fake.Angle() < setOff {
			b.Fatalf("the table never set off: %v", err)
		}
		if err == nil || b.fake.Moving() || !errors.Is(b.CheckPosition(), turntable.ErrPositionLost) {
			b.Errorf("the move: %v; the position: %v", err, b.CheckPosition())
		}
	},
	"refuses to pass its travel": func(b *bench) {
		if err := b.GoTo(b.Context(), 451, nil); !errors.Is(err, turntable.ErrLimit) || b.fake.Angle() != 0 {
			b.Errorf("at %g°: %v", b.fake.Angle(), err)
		}
	},
}

func askUntilAnswered(ctx context.Context, table turntable.Table) error {
	_, err := table.Status(ctx)
	if errors.Is(err, turntable.ErrNoReply) {
		_, err = table.Status(ctx)
	}
	return err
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
			tests[kind+" "+name] = func(t *testing.T) {
				b := prepared(t, kind, "")
				b.open()
				test(b)
			}
		}
	}
	together(t, tests)
}

func TestAFreeRunningTableIsReckonedAndCannotBeStopped(t *testing.T) {
	p := rigtest.Profile(t, rigtest.Keys{"audio": "{device: '" + t.TempDir() + "'}", "table": "{driver: free-running, revolution: 5s}"})
	drive, err := Open(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	turn, err := drive.PlanTurn(Request(p))
	if err := errors.Join(err, drive.Start(t.Context(), turn)); err != nil {
		t.Fatal(err)
	}
	time.Sleep(150 * time.Millisecond)
	if status, _, err := drive.Poll(t.Context()); err != nil || status.Angle < 10 {
		t.Errorf("%+v, %v", status, err)
	}
	if err := errors.Join(drive.Close(), Stop(t.Context(), p)); err == nil || !strings.Contains(err.Error(), "BY HAND") {
		t.Error(err)
	}
}
