package session

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"hrtfrig/internal/finding"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/testkit/measured"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/verdict"
)

func TestASessionGoesThroughItsStatesAndCanBeComputedAgainElsewhere(t *testing.T) {
	skipIfShort(t)
	p := rigtest.Profile(t, nil)
	s := newSession(t, p)
	var states []State
	s.board.OnEnter = func(state State) { states = append(states, state) }
	result, err := s.Measure(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	expectSound(t, p, result, -35)
	want := []State{
		step.Calibrate, step.Check, step.Confirm, step.Home, step.RunUp, step.Record, step.RunDown, step.Return,
		step.Identify, step.Export, step.Done,
	}
	if angle := s.bench.SimulatedTable.TrueAngle(s.bench.Stream.Now()); !slices.Equal(states, want) || angle > 0.01 {
		t.Errorf("it went through %v and ended at %g°", states, angle)
	}

	_, err = New(p, Options{Folder: result.Folder}).Measure(t.Context())
	expectError(t, err, "never overwritten")

	moved := filepath.Join(t.TempDir(), "moved")
	if err := errors.Join(os.Rename(result.Folder, moved), os.Remove(p.File)); err != nil {
		t.Fatal(err)
	}
	set, _, err := Identify(t.Context(), moved, IdentifyOptions{})
	if err != nil || scoredSet(t, p, set).NMSE > -35 || set.Attributes["Origin"] != "simulated" {
		t.Fatal(err)
	}

	angles := filepath.Join(moved, sessiondir.AnglesFile)
	text, _ := os.ReadFile(angles)
	if err := errors.Join(os.Remove(angles), os.WriteFile(angles, append(text, "99,0\n"...), 0o644)); err != nil {
		t.Fatal(err)
	}
	_, _, err = Identify(t.Context(), moved, IdentifyOptions{})
	expectError(t, err, sessiondir.AnglesFile)
}

func TestRigsOfEveryKindReturnTheHead(t *testing.T) {
	skipIfShort(t)
	const turn = "revolution: 5s, pre_roll: 200ms"
	for name, keys := range map[string]rigtest.Keys{
		"clockwise, rippling, jittering": {
			"table": "{driver: simulated, direction: clockwise, simulated: {ripple: 5%, resolution: 0.1, jitter: 1ms}, revolution: 12s}"},
		"past the zenith, at 44.1 kHz": {
			"audio":        "{driver: simulated, sample_rate: 44.1kHz}",
			"loudspeakers": "[{output: 3, count: 4, elevation: 20, elevation_step: 45, azimuth: 30, distance: 1.2m}]"},
		"one loudspeaker": {"loudspeakers": "[{output: 1, elevation: 0, distance: 1.5m}]", "excitation": "{taps: 308}"},
		"loopback, index, long lag": {
			"audio": "{driver: simulated, loopback_output: 5, loopback_input: 3, index_input: 4}", "simulation": "{latency: 180ms}"},
		"free-running with an index": {
			"audio": "{driver: simulated, index_input: 3}", "table": "{driver: simulated, index_angle: 20, " + turn + "}"},
		"an LT360's ramped turn":  {"audio": "{device: x}", "table": "{driver: lt360, port: x, revolution: 20s}"},
		"an Outline's slow polls": {"audio": "{device: x}", "table": "{driver: outline, address: 127.0.0.1, revolution: 30s}"},
		"random phase":            {"excitation": "{signal: random-phase}"},
		"ternary":                 {"excitation": "{signal: ternary}", "table": "{driver: simulated, revolution: 8s}"},
		"odd-perfect":             {"excitation": "{signal: odd-perfect}"},
		"noise":                   {"excitation": "{signal: noise}", "table": "{driver: simulated, revolution: 12s}"},
		"very different loudspeakers": {
			"simulation": "{seed: 4, loudspeakers: {gain: 5dB, resonance: 8dB, misplacement: 4cm, thd: 0.3%}, " +
				"microphones: {resonance: 6dB}, faults: [{kind: reversed, loudspeaker: 2}]}",
			"calibration": "{sweep: 500ms, tolerances: {polarity: any, level: 12dB, distance: 10cm}}"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := rigtest.Profile(t, keys)
			if name == "free-running with an index" {
				p.Audio.Driver, p.Audio.Device, p.Table.Driver = "portaudio", "x", "free-running"
			}
			s := newSession(t, p)
			s.options.Simulate = true
			result, err := s.Measure(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			expectSound(t, p, result, -28)
		})
	}
}

func TestKEMARComesBackInaudiblyChanged(t *testing.T) {
	skipIfShort(t)
	// The published responses hold 11 ms of their own loudspeaker and room, which finishing would cut.
	p := rigtest.Profile(t, rigtest.Keys{
		"simulation": "{head: " + measured.KEMAR(t) + "}", "excitation": "{taps: 768}", "table": "{driver: simulated, revolution: 10s}",
		"output": "{azimuth_step: 5, window: 12ms, low_frequency: 0Hz}",
	})
	expectSound(t, p, measure(t, p), -35)
}

func TestTheCheckStopsAnUnfitRigBeforeItMoves(t *testing.T) {
	skipIfShort(t)
	for code, keys := range map[finding.Code]rigtest.Keys{
		finding.MicrophoneSilent: {"simulation": "{microphones: {imbalance: -120dB}}"},
		finding.Clipping:         {"simulation": "{microphones: {imbalance: 40dB}}", "excitation": "{level: -16dB}"},
		"calibration-failed":     {"simulation": "{faults: [{kind: dead, loudspeaker: 2}]}"},
	} {
		s := newSession(t, rigtest.Profile(t, keys))
		s.options.Confirm = func(context.Context, *Checkup) error { return errors.New("the operator was asked") }
		result, err := s.Measure(t.Context())
		expectFinding(t, result.Findings, verdict.Failed, code)
		if err != nil || result.Folder != "" {
			t.Errorf("%s: %v, with the folder %q", code, err, result.Folder)
		}
	}
}

func TestSwappedEarsEndTheSessionBeforeTheTurn(t *testing.T) {
	t.Parallel()
	result := measure(t, rigtest.Profile(t, rigtest.Keys{"simulation": "{microphones: {swapped: true}}"}))
	expectFinding(t, result.Findings, verdict.Failed, finding.EarsSwapped)
	if result.Seconds > 0 {
		t.Errorf("%g s were recorded", result.Seconds)
	}
}

func TestNothingMovesUnlessTheOperatorSaysSo(t *testing.T) {
	t.Parallel()
	s, declined := newSession(t, rigtest.Profile(t, nil)), errors.New("no")
	s.options.Confirm = func(_ context.Context, c *Checkup) error {
		if c.Sound.Prediction == nil || !c.Sound.Prediction.Inaudible {
			t.Errorf("the forecast is %+v", c.Sound.Prediction)
		}
		return declined
	}
	if _, err := s.Measure(t.Context()); !errors.Is(err, declined) || s.bench.SimulatedTable.TrueAngle(s.bench.Stream.Now()) != 0 {
		t.Error(err)
	}
	_, err := newSession(t, rigtest.Profile(t, rigtest.Keys{"audio": "{device: x}"})).Measure(t.Context())
	expectError(t, err, "only when its operator says so")
}

func TestPlansRefuseWhatCannotBeSound(t *testing.T) {
	for words, keys := range map[string]rigtest.Keys{
		"too fast for a period": {"excitation": "{taps: 4096}"},
		"limits.level":          {"excitation": "{level: -6dB}"},
	} {
		_, err := PlanFor(rigtest.Profile(t, keys), false)
		expectError(t, err, words)
	}
}

func TestANoisyRoomIsForetoldAndJudged(t *testing.T) {
	skipIfShort(t)
	p := rigtest.Profile(t, rigtest.Keys{"simulation": "{peak_snr: 50dB}", "calibration": "{sweep: 2s, tolerances: {snr: 20dB}}"})
	checkup, err := newSession(t, p).Check(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	expectFinding(t, checkup.Findings, verdict.Doubtful, finding.PredictedAccuracy)
	result := measure(t, p)
	expectFinding(t, result.Findings, verdict.Doubtful, "inaccurate")
	if scored(t, p, result).Inaudible() {
		t.Error("the doubt has no cause")
	}
}
