package step

import (
	"math"
	"slices"
	"testing"
	"time"

	"hrtfrig/capture"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// walk gives the states that a new board announces, up to the first that it refuses.
func walk(states ...State) (entered []State) {
	b := NewBoard()
	b.OnEnter = func(s State) { entered = append(entered, s) }
	defer func() { _ = recover() }()
	for _, s := range states {
		b.Enter(s)
	}
	return entered
}

func TestStatesFollowInTheirOrder(t *testing.T) {
	whole := []State{Check, Confirm, Home, RunUp, Record, RunDown, Return, Identify, Export, Done}
	if got := walk(slices.Insert(slices.Clone(whole), 1, Check)...); !slices.Equal(got, whole) {
		t.Errorf("a turn whose check is repeated enters %v", got)
	}
	for i := range len(whole) + 1 {
		if aborted := slices.Contains(walk(append(whole[:i:i], Aborted)...), Aborted); aborted != (i < len(whole)) {
			t.Errorf("after %v, aborted is %t", whole[:i], aborted)
		}
	}
	for _, moving := range []State{Home, RunUp, Record, Return} {
		if slices.Contains(walk(Check, moving), moving) || slices.Contains(walk(Check, Confirm, Aborted, moving), moving) {
			t.Errorf("%s is entered before the operator has confirmed, or after an abort", moving)
		}
	}
}

func TestTheBoardShowsWarningsButNoRemarks(t *testing.T) {
	b, warning := NewBoard(), finding.HeadTilted.At(verdict.Doubtful, "It leans.")
	b.Warn(finding.TrackerLag.At(verdict.Good, "It is allowed for."), warning)
	b.Progress().Warnings[0].Message = "A reader changed this."
	if got := b.Progress().Warnings; len(got) != 1 || got[0].Message != warning.Message {
		t.Errorf("got %v", got)
	}
}

func TestTheInputDelayIsHalfOfWhatTheConvertersTake(t *testing.T) {
	// At 0 °C sound travels 331.3 m/s, so the farther loudspeaker is 480 samples away.
	p := &rig.Profile{Loudspeakers: []rig.Loudspeaker{{Distance: 3.313}, {Distance: 1}}}
	p.Audio.SampleRate = 48000
	b := Bearings{Check: &record.Check{Arrival: 1000}, Arrival: 1040}
	expect := func(name string, buffer int, want float64) {
		if got := b.inputDelay(p, buffer); math.Abs(got-want) > 1e-6 {
			t.Errorf("%s: %g frames, want %g", name, got, want)
		}
	}
	expect("by the distance", 256, (1040-480-256)/2)
	expect("with a buffer longer than the round trip", 1024, 0)
	b.Check.RoundTrip = new(600.0)
	expect("by the loopback, 40 samples later than at the check", 256, (640-256)/2)
	p.Audio.InputLatency = new(2 * time.Millisecond)
	expect("as stated", 256, 96)
}

func TestTheMetersFallSlowlyAndPassOverWhatIsNoNumber(t *testing.T) {
	const rate = 8000
	f := &sessiondir.Folder{Path: t.TempDir(), Manifest: sessiondir.Manifest{SampleRate: rate}}
	recorder, err := f.Record(1)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = recorder.Close() }()
	l := listener{board: NewBoard(), recorder: recorder, rate: rate}
	// Each block lasts 0.1 s, in which a meter falls by 2 dB.
	for _, c := range []struct {
		left, right float32
		want        [2]float64
	}{{-0.1, 0.01, [2]float64{-20, -40}}, {0, 1, [2]float64{-22, 0}}, {0, float32(math.Inf(1)), [2]float64{-24, 0}}} {
		if err := l.Write(capture.Inputs{Ears: [2][]float32{{c.left, rate/10 - 1: 0}, {c.right, rate/10 - 1: 0}}}); err != nil {
			t.Fatal(err)
		}
		if got := l.board.Progress().Levels; !(math.Hypot(got[0]-c.want[0], got[1]-c.want[1]) < 1e-3) {
			t.Errorf("after peaks of %g and %g the meters show %v, want %v", c.left, c.right, got, c.want)
		}
	}
}

func TestOnlyACertainStallKeepsTheTableFromReturning(t *testing.T) {
	others := verdict.Findings{finding.TableStalled.At(verdict.Doubtful, "Perhaps."), finding.EarsSwapped.At(verdict.Failed, "Swapped.")}
	if Slipped(others) {
		t.Errorf("%v count as a slip", others)
	}
	if !Slipped(append(others, finding.TableStalled.At(verdict.Failed, "Stalled."))) {
		t.Error("a stall does not count as a slip")
	}
}
