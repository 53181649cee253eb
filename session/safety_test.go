package session

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"hrtfrig/identify"
	"hrtfrig/internal/device"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/guard"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sim/simtable"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// knownLevel lets the calibration know the absolute level.
const knownLevel = "{left: {full_scale: 125dB}, right: {full_scale: 125dB}}"

func TestWhatCanBeKnownIsRefusedBeforeADeviceIsOpened(t *testing.T) {
	t.Parallel()
	base := calibrated(t, rigtest.Keys{"microphones": knownLevel})
	for words, c := range map[string]struct {
		change func(*rig.Profile)
		tuning identify.Options
	}{
		"256 MiB": {change: func(p *rig.Profile) {
			p.Output.AzimuthStep, p.Excitation.Taps, p.Table.Revolution = 0.1, 2048, time.Minute
			p.Output.Window = 0 // or the finished responses would be short enough
		}},
		"limits.dose":     {change: func(p *rig.Profile) { p.Limits.Dose = 1e-6 }},
		"limits.spl":      {change: func(p *rig.Profile) { p.Limits.SPL = 40 }},
		"unknown method":  {tuning: identify.Options{Method: "guesswork"}},
		"the order is -1": {tuning: identify.Options{Order: -1}},
	} {
		p := *base
		if c.change != nil {
			c.change(&p)
			_, err := PlanFor(&p, true)
			expectError(t, err, words)
		}
		o := Options{Folder: filepath.Join(t.TempDir(), "session"), Identify: c.tuning}
		o.Devices = device.Observed(func(*device.Bench) { t.Errorf("%s: the rig was opened", words) })
		_, err := New(&p, o).Check(t.Context())
		expectError(t, err, words)
		_, err = New(&p, o).Measure(t.Context())
		expectError(t, err, words)
	}
}

func TestTheCheckTellsOfAFolderThatCannotBeWritten(t *testing.T) {
	file, checkup := filepath.Join(t.TempDir(), "file"), &Checkup{}
	if err := os.WriteFile(file, nil, 0o644); err != nil {
		t.Fatal(err)
	}
	checkup.checkDisk(filepath.Join(file, "session"))
	expectFinding(t, checkup.Findings, verdict.Doubtful, finding.FolderUnwritable)
}

func TestATableIsTrustedAfterAStopOnlyIfTheEarsHeardItTurn(t *testing.T) {
	skipIfShort(t)
	p := calibrated(t, nil)
	for _, c := range []struct {
		state       State
		at          int
		stall, stop bool
	}{
		{step.Record, 20, true, true}, {step.Record, 150, true, true}, {step.Return, 150, true, true}, {step.Return, 150, true, false},
		{step.Record, 20, false, true}, {step.Record, 150, false, true}, {step.Return, 150, false, true},
	} {
		o, result, _ := undergo(t, p, c.state, c.at, func(o *ordeal) {
			if c.stall {
				o.SimulatedTable.Inject(simtable.Stall)
			}
			from := o.Progress().Angle
			o.onLook = func() {
				if c.stop && math.Abs(o.Progress().Angle-from) > 30 {
					o.cancel()
				}
			}
		})
		if lost := o.Drive.CheckPosition(); (lost != nil) != c.stall || finding.TablePosition.In(result.Findings) != c.stall {
			t.Errorf("%+v: %v, %v", c, lost, result.Findings)
		}
		if !c.stop {
			expectSound(t, p, result, -30)
		}
	}
}

// writerFunc is an io.Writer.
type writerFunc func([]byte)

func (f writerFunc) Write(line []byte) (int, error) {
	f(line)
	return len(line), nil
}

func TestALogThatIsStuckOrPanicsLeavesNoTableTurning(t *testing.T) {
	t.Parallel()
	p := calibrated(t, nil)
	for _, want := range []error{context.Canceled, guard.ErrPanic} {
		ctx, stop := context.WithCancel(t.Context())
		s, turning := newSession(t, p), make(chan struct{})
		s.options.Log = writerFunc(func([]byte) {
			<-turning
			if errors.Is(want, guard.ErrPanic) {
				panic("planted")
			}
			stop()
			<-t.Context().Done()
		})
		s.board.OnEnter = func(state State) {
			if state != step.Record {
				return
			}
			close(turning)
			for ctx.Err() == nil && s.journal.err() == nil {
				time.Sleep(time.Millisecond)
			}
		}
		if _, err := s.Measure(ctx); !errors.Is(err, want) || s.bench.SimulatedTable.Moving() || s.bench.SimulatedRig.OutputPeak() != 0 {
			t.Errorf("want %v, got %v; the table moves: %v", want, err, s.bench.SimulatedTable.Moving())
		}
		stop()
	}
}

func freeRunning(t *testing.T) *rig.Profile {
	return rigtest.Profile(t, rigtest.Keys{
		"audio": "{device: x}", "table": "{driver: free-running, revolution: 5s}", "microphones": knownLevel})
}

func TestAFreeRunningTableWaitsInSilence(t *testing.T) {
	t.Parallel()
	p := freeRunning(t)
	s := newSession(t, p)
	s.options.Simulate = true
	s.options.Prompt = func(ctx context.Context, _ string) error {
		err := s.bench.Stream.Sleep(ctx, 3*time.Second)
		if peak := s.bench.SimulatedRig.OutputPeak(); peak != 0 {
			t.Errorf("the output peaks at %g while the prompt waits", peak)
		}
		return err
	}
	result, err := s.Measure(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	expectSound(t, p, result, -28)
}

func TestAZeroThatNobodyMarksIsDoubted(t *testing.T) {
	s, checkup := newSession(t, freeRunning(t)), &Checkup{}
	s.prepared = &preparation{profile: s.profile}
	s.warnOfNoMark(checkup)
	expectFinding(t, checkup.Findings, verdict.Doubtful, finding.ZeroUnmarked)
}

func TestTheExposureIsWhatWasPlayedAndStaysWithinItsLimit(t *testing.T) {
	skipIfShort(t)
	p := calibrated(t, rigtest.Keys{"microphones": knownLevel})
	checkup, err := newSession(t, p).Check(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	planned, whole := checkup.Exposure, measure(t, p).Exposure
	if planned.Seconds < checkup.Plan.Sound+2 || math.Abs(whole.Dose/planned.Dose-1) > 0.15 {
		t.Errorf("%+v was planned with the check, and %+v played", planned, whole)
	}
	_, stopped, _ := undergo(t, p, step.Record, 50, func(o *ordeal) { o.cancel() })
	if e := stopped.Exposure; e.Dose > whole.Dose/2 || e.Dose < whole.Dose/10 {
		t.Errorf("the check and 2 s of 13 s count as %+v, of %+v", e, whole)
	}

	// A computer that takes its time makes the sound outlast its plan.
	for words, limit := range map[string]rig.Ratio{"limits.dose": rig.Ratio(1.1 * planned.Dose), "were planned": 1} {
		p.Limits.Dose = limit
		o, result, err := undergo(t, p, step.RunDown, 0, func(o *ordeal) {
			o.onLook = func() { _ = o.Stream.Sleep(t.Context(), time.Duration(2+10*limit)*time.Second) }
		})
		expectError(t, err, words)
		if e := result.Exposure; e == nil || e.Seconds > 60 || e.Dose > 1.2*float64(limit) || o.SimulatedRig.OutputPeak() != 0 {
			t.Errorf("%s: %+v, %v", words, e, result.Findings)
		}
	}
}
