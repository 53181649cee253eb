package session

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"hrtfrig/internal/device"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sim/head"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

func TestAPersonWhoFollowsTheAdviceIsMeasuredAsSeatedThen(t *testing.T) {
	skipIfShort(t)
	p := rigtest.Profile(t, rigtest.Keys{
		"microphones": knownLevel, "tracker": "{driver: simulated, frame: table, simulated: {sway: 0, nod: 0}}",
		"simulation": "{person: {yaw: 25, up: -12cm}}",
	})
	s := newSession(t, p)
	var bench *device.Bench
	s.options.Devices = device.Observed(func(b *device.Bench) { bench = b })
	s.options.Confirm = func(ctx context.Context, first *Checkup) error {
		expectFinding(t, first.Findings, verdict.Doubtful, finding.Seating)
		bench.SimulatedPerson.Sit(head.Posture{})
		if err := bench.Stream.Sleep(ctx, time.Second); err != nil {
			return err
		}
		again, err := s.ListenAgain(ctx)
		if err != nil {
			return err
		}
		if again.Verdict != verdict.Good || finding.Seating.In(again.Findings) || len(first.Sound.Seating.Advice) < 2 {
			t.Errorf("from %q to %v", first.Sound.Seating.Advice, again.Findings)
		}
		if again.Exposure.Dose <= first.Exposure.Dose || bench.SimulatedTable.TrueAngle(bench.Stream.Now()) != 0 {
			t.Errorf("the sound is not counted, or the table has moved: from %+v to %+v", first.Exposure, again.Exposure)
		}
		return nil
	}
	result, err := s.Measure(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if finding.Seating.In(result.Findings) || finding.Dropout.In(result.Findings) || math.Abs(*result.Seating.Yaw) > 3 {
		t.Errorf("%+v: %v", result.Seating, result.Findings)
	}
	// A tracker that kept its first zero would turn the take by 25°.
	if scores := scored(t, p, result); result.Verdict != verdict.Good || !scores.Inaudible() || math.Abs(result.Pose.Heard.Yaw) > 2 {
		t.Errorf("%v, %+v: %v", scores, result.Pose, result.Findings)
	}
	_, err = s.ListenAgain(t.Context())
	expectError(t, err, "only while")
}

func TestListeningLeavesTheTakeItsDose(t *testing.T) {
	skipIfShort(t)
	p := calibrated(t, rigtest.Keys{"microphones": knownLevel, "simulation": "{person: {yaw: -20}}"})
	planned, err := newSession(t, p).Check(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	p.Limits.Dose = rig.Ratio(1.04 * planned.Exposure.Dose)
	s, listenings := newSession(t, p), 0
	s.options.Confirm = func(ctx context.Context, _ *Checkup) error {
		for ; listenings < 100; listenings++ {
			if _, err := s.ListenAgain(ctx); errors.Is(err, ErrEnoughSound) {
				return nil
			} else if err != nil {
				return err
			}
		}
		return errors.New("nothing ends the listening")
	}
	result, err := s.Measure(t.Context())
	if err != nil || listenings == 0 || result.SOFA == "" || result.Exposure.Dose > float64(p.Limits.Dose) {
		t.Fatalf("after %d listenings: %v, %+v", listenings, err, result)
	}
	// Once the operator has started, even a far seat is only a note.
	expectFinding(t, result.Findings, verdict.Good, finding.Seating)
	if advice := strings.Join(result.Seating.Advice, ", "); !strings.Contains(advice, "to the left") {
		t.Error(advice)
	}
}
