package session

import (
	"context"
	"math"
	"strings"
	"testing"
	"time"

	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/device"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sim/head"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/rig"
)

func TestASeatAskewIsCorrectedOnTheRingsThatWereAskedFor(t *testing.T) {
	skipIfShort(t)
	p := rigtest.Profile(t, rigtest.Keys{"output": "{azimuth_step: 30}", "simulation": "{person: {yaw: -7, roll: 2.5, left: 4cm}}"})
	result := measure(t, p)
	set, err := sofa.Read(result.SOFA)
	if err != nil {
		t.Fatal(err)
	}
	if scores := scoredSet(t, p, set); !scores.Inaudible() || len(set.Directions) != 48 || set.Directions[13].Azimuth != 30 {
		t.Errorf("%v in %v: %s", scores, set.Directions, result.Pose)
	}
	if !finding.Pose.In(result.Findings) || !strings.Contains(set.Attributes["History"], "to the right") ||
		!strings.Contains(set.Attributes["Finishing"], "pose corrected") {
		t.Error(result.Findings, set.Attributes)
	}

	off := func(o *rig.Output) error { return o.Set("correct_pose", "false") }
	set, result, err = Identify(t.Context(), result.Folder, IdentifyOptions{Finish: off, AcceptFailed: true})
	if err != nil {
		t.Fatal(err)
	}
	if scores := scoredSet(t, p, set); scores.ITD.P95 < 50 || math.Abs(result.Pose.Heard.Yaw+7) > 0.5 ||
		!strings.Contains(set.Attributes["History"], "switched off") {
		t.Errorf("%v: %s", scores, result.Pose)
	}
}

func TestANodAfterTheTrackersZeroIsCorrected(t *testing.T) {
	skipIfShort(t)
	p := rigtest.Profile(t, rigtest.Keys{"tracker": "{driver: simulated}"})
	s := newSession(t, p)
	var bench *device.Bench
	s.options.Devices = device.Observed(func(b *device.Bench) { bench = b })
	s.options.Confirm = func(ctx context.Context, _ *Checkup) error {
		bench.SimulatedPerson.Sit(head.Posture{Angles: pose.Angles{Pitch: -3.5}})
		return bench.Stream.Sleep(ctx, time.Second)
	}
	result, err := s.Measure(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if scores := scored(t, p, result); math.Abs(result.Pose.Corrected.Pitch+3.5) > 0.3 || !scores.Inaudible() {
		t.Errorf("%v: %s", scores, result.Pose)
	}
}
