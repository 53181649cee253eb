package session

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"hrtfrig/internal/device"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/measure/calibrate"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sim"
	"hrtfrig/internal/sim/simtable"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// ordeal is a session that a fault can get at.
type ordeal struct {
	*Session
	*device.Bench
	cancel func()
	// diskErr is what writes fail with; diskDelay holds them up.
	diskErr   error
	diskDelay time.Duration
}

type faultyFile struct {
	sessiondir.File
	*ordeal
}

func (f faultyFile) Write(data []byte) (int, error) {
	time.Sleep(f.diskDelay)
	if f.diskErr != nil {
		n, _ := f.File.Write(data[:len(data)/3])
		return n, f.diskErr
	}
	return f.File.Write(data)
}

func (f faultyFile) Close() error { return f.File.Close() }

// undergo runs a session, and strikes so many looks at the devices after it has entered a state.
func undergo(t *testing.T, p *rig.Profile, state State, looks int, strike func(*ordeal)) (*ordeal, *Result, error) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o := &ordeal{Session: newSession(t, p), cancel: cancel}
	o.wrapFile = func(f sessiondir.File) sessiondir.File { return faultyFile{f, o} }
	countdown := -1
	o.onLook = func() {
		countdown--
		if countdown == -1 {
			strike(o)
		}
	}
	o.options.Devices = device.Observed(func(b *device.Bench) {
		o.Bench = b
		if state == step.Check {
			strike(o)
		}
	})
	o.board.OnEnter = func(entered State) {
		if entered == state && state != step.Check {
			countdown = looks
			o.onLook()
		}
	}
	result, err := o.Measure(ctx)
	return o, result, err
}

func calibrated(t testing.TB, keys rigtest.Keys) *rig.Profile {
	p := rigtest.Profile(t, keys)
	if _, err := calibrate.Run(t.Context(), p, calibrate.Options{}); err != nil {
		t.Fatal(err)
	}
	return p
}

var moving = []State{step.Home, step.RunUp, step.Record, step.RunDown, step.Return}

func TestEveryFaultInEveryStateEndsSafely(t *testing.T) {
	t.Parallel()
	p := calibrated(t, nil)
	tableFault := func(f simtable.Fault) func(*ordeal) { return func(o *ordeal) { o.SimulatedTable.Inject(f) } }
	mishap := func(m sim.Mishap) func(*ordeal) { return func(o *ordeal) { o.SimulatedRig.Inject(m) } }
	onRig := append([]State{step.Check, step.Confirm}, moving...)
	random := rand.New(rand.NewPCG(1, 1))
	for _, fault := range []struct {
		name, cause string
		states      []State
		strike      func(*ordeal)
	}{
		{"signal", "stopped by the operator", append(onRig, step.Identify), func(o *ordeal) { o.cancel() }},
		{"mute controller", "silent|no valid reply", onRig, tableFault(simtable.Mute)},
		{"vanished controller", "link to the table is lost", onRig, tableFault(simtable.Vanished)},
		{"rebooting controller", "restarted", onRig, tableFault(simtable.Reboot)},
		{"jammed table", "stalled", []State{step.Record, step.Return}, tableFault(simtable.Jam)},
		{"dead audio server", "stopped calling back", onRig, mishap(sim.DeadServer)},
		{"callback panic", "panic", onRig, mishap(sim.Panic)},
		{"panic in the session", "panic", append(onRig, step.Identify, step.Export), func(*ordeal) { panic("planted") }},
		{"full disk", "disk is full", moving[:4], func(o *ordeal) { o.diskErr = syscall.ENOSPC }},
	} {
		for _, state := range fault.states {
			looks := 0
			switch state {
			case step.Record:
				looks = 60 + random.IntN(140)
			case step.Home, step.RunUp, step.RunDown, step.Return:
				looks = 1 + random.IntN(8)
			}
			if testing.Short() && state != step.Record {
				continue
			}
			t.Run(fmt.Sprint(fault.name, " in ", state), func(t *testing.T) {
				t.Parallel()
				o, result, err := undergo(t, p, state, looks, fault.strike)
				said := fmt.Sprint(result.Findings)
				named := false
				for words := range strings.SplitSeq(fault.cause, "|") {
					named = named || strings.Contains(said, words)
				}
				want := verdict.Failed
				if state == step.Return && fault.name != "signal" {
					want = verdict.Doubtful // the first pass gives a file
				}
				if err == nil || result.Verdict != want || !named || o.Progress().State != step.Aborted {
					t.Errorf("it ended %s, %s, with %v: %s", o.Progress().State, result.Verdict, err, said)
				}
				if o.SimulatedRig.OutputPeak() != 0 {
					t.Error("the output is not silent")
				}
				if o.SimulatedTable.Moving() && (!strings.Contains(said, "EMERGENCY STOP") || !strings.Contains(fault.name, "controller")) {
					t.Errorf("the table turns on: %s", said)
				}
				if state == step.Record || state == step.RunDown || state == step.Return {
					expectKept(t, result, min(5, 0.02*float64(looks)))
				}
			})
		}
	}
}

// expectKept wants a sealed folder whose turn, or sector, can be identified.
func expectKept(t *testing.T, result *Result, seconds float64) {
	t.Helper()
	set, again, err := Identify(t.Context(), result.Folder, IdentifyOptions{Raw: true, AcceptFailed: true})
	if err != nil || again.Seconds < seconds || len(set.Directions) < int(4*(7.2*seconds-3)) {
		t.Errorf("of %g s, %+v is left: %v", seconds, again, err)
	}
}

func TestMishapsInTheTurnAreMendedOrJudged(t *testing.T) {
	skipIfShort(t)
	p := calibrated(t, rigtest.Keys{"table": "{driver: simulated, revolution: 12s}"})
	for name, c := range map[string]struct {
		strike func(*ordeal)
		level  verdict.Level
		code   finding.Code
	}{
		"lost buffer":     {func(o *ordeal) { o.SimulatedRig.Inject(sim.LostBuffer) }, verdict.Good, finding.Dropout},
		"repeated buffer": {func(o *ordeal) { o.SimulatedRig.Inject(sim.RepeatedBuffer) }, verdict.Good, finding.Dropout},
		"cough":           {func(o *ordeal) { o.SimulatedRig.Inject(sim.Cough) }, verdict.Good, "disturbance"},
		"slow disk":       {func(o *ordeal) { o.diskDelay = time.Millisecond }, verdict.Good, ""},
		"microphone out":  {func(o *ordeal) { o.SimulatedRig.Inject(sim.MicrophoneOut) }, verdict.Failed, finding.MicrophoneMoved},
		"slipping table":  {func(o *ordeal) { o.SimulatedTable.Inject(simtable.Stall) }, verdict.Failed, finding.TableStalled},
		"reversed table":  {func(o *ordeal) { o.SimulatedTable.Inject(simtable.Reversed) }, verdict.Failed, ""},
	} {
		for _, looks := range []int{130, 415} {
			t.Run(fmt.Sprint(name, looks), func(t *testing.T) {
				t.Parallel()
				_, result, err := undergo(t, p, step.Record, looks, c.strike)
				if err != nil {
					t.Fatal(err)
				}
				if c.code != "" {
					expectFinding(t, result.Findings, c.level, c.code)
				}
				if c.level == verdict.Good {
					expectSound(t, p, result, -30)
				} else if result.SOFA != "" || result.Verdict != verdict.Failed {
					t.Errorf("a wrong file was written: %v", result.Findings)
				}
			})
		}
	}
}

// A slip between the latency's measurement and the turn would move every response in its slot.
func TestDropoutsOutsideTheTurnCostNothing(t *testing.T) {
	skipIfShort(t)
	p := calibrated(t, nil)
	for _, state := range []State{step.Check, step.Confirm, step.Home, step.RunUp, step.RunDown, step.Return} {
		for _, mishap := range []sim.Mishap{sim.LostBuffer, sim.RepeatedBuffer} {
			for _, looks := range []int{0, 12} {
				if looks > 0 && (state == step.Check || state == step.Confirm) {
					continue
				}
				t.Run(fmt.Sprint(mishap, " in ", state, looks), func(t *testing.T) {
					t.Parallel()
					_, result, err := undergo(t, p, state, looks, func(o *ordeal) {
						o.SimulatedRig.Inject(mishap)
						o.diskDelay = 100 * time.Microsecond
					})
					if err != nil {
						t.Fatal(err)
					}
					expectSound(t, p, result, -30)
				})
			}
		}
	}
}

func TestHealthyRigsRaiseNoAlarm(t *testing.T) {
	skipIfShort(t)
	for seed := range 8 {
		p := rigtest.Profile(t, rigtest.Keys{"simulation": fmt.Sprintf("{seed: %d, peak_snr: %ddB}", seed, 72+4*seed)})
		if result := measure(t, p); len(slices.DeleteFunc(result.Findings, finding.OnePass.Is)) > 0 {
			t.Errorf("seed %d: %v", seed, result.Findings)
		}
	}
}
