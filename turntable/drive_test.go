package turntable_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"hrtfrig/internal/sim/simtable"
	"hrtfrig/turntable"
)

var (
	limits  = turntable.Limits{Speed: 20, Acceleration: 15, Travel: 450}
	request = turntable.TurnRequest{Revolution: 20 * time.Second, PreRoll: 500 * time.Millisecond}
	// wrapping is a table like the Outline.
	wrapping = turntable.Capabilities{Wraps: true, LongestMove: 360, MoveStep: 0.5, Resolution: 0.1, PollInterval: 500 * time.Millisecond}
)

type memory struct {
	position turntable.Position
	found    bool
}

func (m *memory) Recall() (turntable.Position, bool, error) { return m.position, m.found, nil }

func (m *memory) Remember(p turntable.Position) error {
	m.position, m.found = p, true
	return nil
}

type failer interface {
	Helper()
	Fatal(...any)
}

func must(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// bench is a simulated table and its drive.
type bench struct {
	*turntable.Drive
	table  *simtable.Table
	clock  simtable.Clock
	memory memory
}

func newBench(t failer, o simtable.Options) *bench {
	b := &bench{}
	b.table = simtable.New(&b.clock, o)
	b.open(t, b.table)
	return b
}

// open stands for the start of a new process.
func (b *bench) open(t failer, table turntable.Table) {
	var err error
	b.Drive, err = turntable.NewDrive(context.Background(), table, turntable.Options{Limits: limits, Clock: &b.clock, Memory: &b.memory})
	must(t, err)
}

func (b *bench) angle() float64 { return b.table.TrueAngle(b.clock.Now()) }

func (b *bench) wantAngle(t *testing.T, want float64) {
	t.Helper()
	if got := b.angle(); math.Abs(got-want) > 0.3 || b.table.Moving() {
		t.Errorf("the table is at %.2f° (moving: %v), want it resting at %g°", got, b.table.Moving(), want)
	}
}

// follow polls to the end of a move.
func (b *bench) follow(each func(turntable.Status)) error {
	for {
		status, fresh, err := b.Poll(context.Background())
		if fresh {
			each(status)
		}
		if err != nil || !status.Moving {
			return err
		}
		_ = b.clock.Sleep(context.Background(), 20*time.Millisecond)
	}
}

// injectAt returns a callback that injects a fault once the table has passed an angle.
func (b *bench) injectAt(angle float64, fault simtable.Fault) func(turntable.Status) error {
	return func(s turntable.Status) error {
		if s.Angle > angle {
			b.table.Inject(fault)
			angle = math.Inf(1)
		}
		return nil
	}
}

func TestTurnKeepsToItsPlanAndLimits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		caps := rapid.SampledFrom([]turntable.Capabilities{{}, {Acceleration: 4, Resolution: 0.005}, wrapping}).Draw(t, "kind")
		b := newBench(t, simtable.Options{Capabilities: caps})
		r := turntable.TurnRequest{
			Revolution: time.Duration(rapid.IntRange(18, 60).Draw(t, "seconds")) * time.Second,
			PreRoll:    time.Duration(rapid.IntRange(0, 8).Draw(t, "pre-roll")) * time.Second / 2,
			Clockwise:  rapid.Bool().Draw(t, "clockwise"),
		}
		turn, err := b.PlanTurn(r)
		must(t, err)
		must(t, b.GoTo(t.Context(), turn.Start, nil))
		began := b.clock.Now()
		must(t, b.Start(t.Context(), turn))
		must(t, b.follow(func(turntable.Status) {}))
		took := b.clock.Now().Sub(began)
		must(t, b.Home(t.Context(), nil))

		if math.Abs(turn.To-turn.From) != 360 || (turn.To < turn.From) != r.Clockwise || (took-turn.Total()).Abs() > 600*time.Millisecond {
			t.Fatalf("%+v took %v", turn, took)
		}
		for after, want := range map[time.Duration]float64{turn.RunUp: turn.From, turn.RunUp + turn.Duration: turn.To, took: turn.End} {
			if got := b.table.TrueAngle(began.Add(after)); math.Abs(got-want) > 0.3 {
				t.Fatalf("at %g° after %v, want %g°", got, after, want)
			}
		}
		const dt = 0.1
		for at := time.Unix(0, 0); at.Before(b.clock.Now()); at = at.Add(100 * time.Millisecond) {
			x0, x1, x2 := b.table.TrueAngle(at), b.table.TrueAngle(at.Add(100*time.Millisecond)), b.table.TrueAngle(at.Add(200*time.Millisecond))
			if math.Abs(x0) > 450.3 || math.Abs(x1-x0)/dt > 20.001 || math.Abs(x2-2*x1+x0)/dt/dt > 15.001 {
				t.Fatalf("angles %g, %g, %g break a limit", x0, x1, x2)
			}
		}
		if math.Abs(b.angle()) > 0.3 {
			t.Fatalf("the cables are left wound by %g°", b.angle())
		}
	})
}

func TestPlanRefusesWithTheCure(t *testing.T) {
	for cure, c := range map[string]struct {
		caps   turntable.Capabilities
		limits turntable.Limits
	}{
		"at least 36s":     {limits: turntable.Limits{Speed: 10, Acceleration: 15, Travel: 450}},
		"raise it to 201°": {limits: turntable.Limits{Speed: 20, Acceleration: 15, Travel: 190}},
		"43.2s, or set it": {turntable.Capabilities{MaxSpeed: 500.0 / 60, SpeedCure: "set it"}, limits},
		"at most 12s":      {turntable.Capabilities{MinSpeed: 30}, limits},
		"soften it":        {turntable.Capabilities{Acceleration: 50, AccelerationCure: "soften it"}, limits},
	} {
		_, err := turntable.PlanTurn(c.caps, c.limits, request)
		if !errors.Is(err, turntable.ErrLimit) || !strings.Contains(err.Error(), cure) {
			t.Errorf("want %q in: %v", cure, err)
		}
	}
	turn, err := turntable.PlanTurn(turntable.Capabilities{}, turntable.Limits{Speed: 20, Acceleration: 15, Travel: 201}, request)
	if err != nil || turn.Start < -201 || turn.End > 201 {
		t.Errorf("with the advised travel: %+v, %v", turn, err)
	}
}

func TestNothingMovesBeyondTheLimits(t *testing.T) {
	b := newBench(t, simtable.Options{})
	for _, err := range []error{
		b.GoTo(t.Context(), 451, nil), b.GoTo(t.Context(), math.NaN(), nil),
		b.Start(t.Context(), turntable.Turn{End: 360, Speed: 21}), b.Start(t.Context(), turntable.Turn{End: -500, Speed: 10}),
	} {
		if !errors.Is(err, turntable.ErrLimit) {
			t.Errorf("got %v", err)
		}
	}
	b.wantAngle(t, 0)

	b = newBench(t, simtable.Options{Capabilities: turntable.Capabilities{FixedSpeed: true}, Speed: 40})
	if err := b.GoTo(t.Context(), 360, nil); !errors.Is(err, turntable.ErrLimit) || b.table.Moving() || b.angle() > 250 {
		t.Errorf("a table that is too fast by itself got to %g°: %v", b.angle(), err)
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for fault, want := range map[simtable.Fault]struct {
		cause         error
		stopped, lost bool
	}{
		simtable.Mute:     {turntable.ErrNoReply, false, false},
		simtable.Vanished: {turntable.ErrDisconnected, false, false},
		simtable.Reboot:   {turntable.ErrRebooted, true, true},
		simtable.Jam:      {turntable.ErrStalled, true, false},
	} {
		b := newBench(t, simtable.Options{})
		err := b.GoTo(t.Context(), 300, b.injectAt(100, fault))
		if !errors.Is(err, want.cause) || errors.Is(err, turntable.ErrNotStopped) == want.stopped || (b.CheckPosition() != nil) != want.lost {
			t.Errorf("fault %d: %v; position: %v", fault, err, b.CheckPosition())
		}
	}
}

func TestAFewLostRepliesAreTolerated(t *testing.T) {
	b := newBench(t, simtable.Options{})
	mute := b.injectAt(100, simtable.Mute)
	must(t, b.GoTo(t.Context(), 300, func(s turntable.Status) error {
		if b.angle() > 120 {
			b.table.Inject(simtable.Healthy)
		}
		return mute(s)
	}))
	b.wantAngle(t, 300)
}

func TestEveryWayOutOfAMoveHalts(t *testing.T) {
	errOperator := errors.New("stop key")
	for name, leave := range map[string]func(b *bench, cancel func()) (returned, want error){
		"error":  func(*bench, func()) (error, error) { return errOperator, errOperator },
		"cancel": func(_ *bench, cancel func()) (error, error) { cancel(); return nil, context.Canceled },
		"halt":   func(b *bench, _ func()) (error, error) { return b.Halt(), turntable.ErrHalted },
		"panic":  func(*bench, func()) (error, error) { panic("in the callback") },
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, simtable.Options{})
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			var got, want error
			func() {
				defer func() { _ = recover() }()
				got = b.GoTo(ctx, 300, func(s turntable.Status) (err error) {
					if s.Angle > 100 {
						err, want = leave(b, cancel)
					}
					return err
				})
			}()
			if !errors.Is(got, want) || b.table.Moving() || b.angle() > 115 {
				t.Errorf("got %v at %g°, want %v", got, b.angle(), want)
			}
			must(t, b.Home(t.Context(), nil))
			b.wantAngle(t, 0)
		})
	}
}

func TestUnconfirmedStopCallsForTheEmergencyStop(t *testing.T) {
	b := newBench(t, simtable.Options{})
	must(t, b.Start(t.Context(), turntable.Turn{End: 360, Speed: 18}))
	must(t, b.clock.Sleep(t.Context(), 5*time.Second))
	b.table.Inject(simtable.Deaf)
	if err := b.Halt(); err == nil || !strings.Contains(err.Error(), "EMERGENCY STOP") {
		t.Errorf("got %v", err)
	}
	b.table.Inject(simtable.Healthy)
	if err := b.Close(); err != nil || b.table.Moving() {
		t.Errorf("closing left it moving: %v", err)
	}
}

// hanging waits for a reply that never comes, once.
type hanging struct {
	turntable.Table
	waiting chan struct{}
}

func (h *hanging) Status(ctx context.Context) (turntable.Status, error) {
	if h.waiting == nil {
		return h.Table.Status(ctx)
	}
	close(h.waiting)
	h.waiting = nil
	<-ctx.Done()
	return turntable.Status{}, ctx.Err()
}

func TestHaltGetsPastAWaitingPoll(t *testing.T) {
	b := newBench(t, simtable.Options{})
	table, waiting := &hanging{Table: b.table}, make(chan struct{})
	b.open(t, table)
	must(t, b.Start(t.Context(), turntable.Turn{End: 360, Speed: 18}))
	table.waiting = waiting
	followed := make(chan error)
	go func() { followed <- b.follow(func(turntable.Status) {}) }()
	<-waiting
	must(t, b.Halt())
	if err := <-followed; !errors.Is(err, turntable.ErrHalted) || b.table.Moving() {
		t.Errorf("got %v", err)
	}
}

func TestInhibitedDriveMovesNoMore(t *testing.T) {
	b := newBench(t, simtable.Options{})
	must(t, b.Inhibit("by request"))
	_, _, polled := b.Poll(t.Context())
	for _, err := range []error{polled, b.GoTo(t.Context(), 10, nil), b.Start(t.Context(), turntable.Turn{End: 360, Speed: 18})} {
		if !errors.Is(err, turntable.ErrHalted) || !strings.Contains(err.Error(), "by request") {
			t.Errorf("got %v", err)
		}
	}
}

// misreading alters what a table reports.
type misreading struct {
	turntable.Table
	alter func(angle float64) float64
}

func (m misreading) Status(ctx context.Context) (turntable.Status, error) {
	s, err := m.Table.Status(ctx)
	s.Angle = m.alter(s.Angle)
	return s, err
}

func TestOneWildReadingIsDroppedButAnOverrunIsNot(t *testing.T) {
	b := newBench(t, simtable.Options{})
	polls := 0
	b.open(t, misreading{b.table, func(angle float64) float64 {
		polls++
		if polls%50 == 0 {
			return 9999
		}
		return angle
	}})
	must(t, b.GoTo(t.Context(), 90, func(s turntable.Status) error {
		if s.Angle > 90 {
			t.Errorf("%g° was passed on", s.Angle)
		}
		return nil
	}))

	b = newBench(t, simtable.Options{})
	b.open(t, misreading{b.table, func(angle float64) float64 { return -angle }})
	if err := b.GoTo(t.Context(), 90, nil); !errors.Is(err, turntable.ErrOverrun) || b.angle() > 10 {
		t.Errorf("at %g°: %v", b.angle(), err)
	}
}

// reopen starts a new process, with a controller that has forgotten what its kind forgets.
func (b *bench) reopen(t *testing.T) {
	forgotten := 0.0
	switch caps := b.table.Capabilities(); {
	case caps.Forgets:
		b.table.Inject(simtable.Jam)
		forgotten = b.angle()
	case caps.Wraps:
		forgotten = 360 * math.Floor(b.angle()/360)
	}
	b.open(t, misreading{b.table, func(angle float64) float64 { return angle - forgotten }})
}

func TestZeroOutlivesTheProcess(t *testing.T) {
	for name, caps := range map[string]turntable.Capabilities{"counts": {}, "forgets": {Forgets: true}, "wraps": wrapping} {
		t.Run(name, func(t *testing.T) {
			for _, angle := range []float64{400, 360, -200} {
				b := newBench(t, simtable.Options{Capabilities: caps})
				must(t, b.GoTo(t.Context(), angle, nil))
				b.reopen(t)
				if b.Note() == "" {
					t.Errorf("no word that the table was left at %g°", angle)
				}
				must(t, b.Home(t.Context(), nil))
				b.wantAngle(t, 0)
				b.reopen(t)
				if b.Note() != "" {
					t.Errorf("at zero: %s", b.Note())
				}
			}
		})
	}
}

func TestAfterACrashZeroIsRightOrRefused(t *testing.T) {
	for name, c := range map[string]struct {
		caps  turntable.Capabilities
		end   float64
		known bool
	}{
		"counts": {turntable.Capabilities{}, 380, true}, "forgets": {turntable.Capabilities{Forgets: true}, 380, false},
		"wraps": {wrapping, -300, true}, "wraps by a whole turn": {wrapping, 360, false},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, simtable.Options{Capabilities: c.caps})
			must(t, b.Start(t.Context(), turntable.Turn{End: c.end, Speed: 18}))
			must(t, b.clock.Sleep(t.Context(), time.Minute))
			b.reopen(t)
			err := b.Home(t.Context(), nil)
			if c.known {
				must(t, err)
				b.wantAngle(t, 0)
				return
			}
			if !errors.Is(err, turntable.ErrPositionLost) || !strings.Contains(err.Error(), "turntable zero") {
				t.Fatalf("got %v", err)
			}
			must(t, b.SetZero(t.Context()))
			must(t, b.GoTo(t.Context(), -10, nil))
			b.wantAngle(t, c.end-10)
		})
	}
}

func TestHomingUnwindsFirstAndCuresALostPosition(t *testing.T) {
	b := newBench(t, simtable.Options{Capabilities: turntable.Capabilities{Homing: true}})
	if err := b.GoTo(t.Context(), 10, nil); !errors.Is(err, turntable.ErrPositionLost) {
		t.Fatalf("before homing: %v", err)
	}
	must(t, b.Home(t.Context(), nil))
	must(t, b.GoTo(t.Context(), 400, nil))
	must(t, b.Home(t.Context(), nil))
	b.wantAngle(t, 0)

	must(t, b.GoTo(t.Context(), 150, b.injectAt(100, simtable.Stall)))
	b.table.Inject(simtable.Healthy)
	must(t, b.Distrust("it stalled"))
	must(t, b.Home(t.Context(), nil))
	must(t, b.GoTo(t.Context(), 20, nil))
	b.wantAngle(t, 20)
}

func TestManualTableIsOnlyReckoned(t *testing.T) {
	b := newBench(t, simtable.Options{Capabilities: turntable.Capabilities{Manual: true}})
	must(t, b.GoTo(t.Context(), 90, nil))
	b.wantAngle(t, 0)
	turn, err := b.PlanTurn(request)
	must(t, err)
	for range 2 {
		began, last := b.clock.Now(), 0.0
		must(t, b.Start(t.Context(), turn))
		must(t, b.follow(func(s turntable.Status) { last = s.Angle }))
		if took := b.clock.Now().Sub(began); math.Abs(last-360) > 1e-6 || (took-turn.Total()).Abs() > 40*time.Millisecond {
			t.Errorf("reached %g° in %v", last, took)
		}
	}
}
