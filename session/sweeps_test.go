package session

import (
	"context"
	"errors"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/measure/method/sweeps"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sim"
	"hrtfrig/internal/sim/simtable"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/verdict"
)

func swept(settings string) rigtest.Keys {
	return rigtest.Keys{"method": "sweeps", "sweeps": "{shortest: 300ms, " + settings + "}"}
}

const quickTurn = "per_sweep: 5, between: 4"

func TestEverySchemeOfSweepsReturnsTheHeadThroughDistortion(t *testing.T) {
	skipIfShort(t)
	for _, settings := range []string{
		"scheme: optimised, " + quickTurn, "scheme: mesm, " + quickTurn,
		"scheme: sequential, motion: stepped, azimuths: [0, -30, 100], settle: 0.1s",
		"scheme: optimised, motion: stepped, step: 30, settle: 0.1s",
	} {
		keys := swept(settings)
		keys["simulation"], keys["calibration"] = "{loudspeakers: {thd: 3%}}", "{sweep: 1s}"
		p := rigtest.Profile(t, keys)
		expectSound(t, p, measure(t, p), -33)
	}
}

func TestEachFrequencyGetsItsOwnAzimuth(t *testing.T) {
	skipIfShort(t)
	p := rigtest.Profile(t, swept("per_sweep: 3, between: 3"))
	path := measure(t, p).Folder
	var scores []hrir.Scores
	for _, name := range []string{"auto", sweeps.OneAzimuth} {
		set, _, err := Identify(t.Context(), path, IdentifyOptions{Options: identify.Options{Method: name}})
		if err != nil {
			t.Fatal(err)
		}
		scores = append(scores, scoredSet(t, p, set))
	}
	t.Log(scores)
	if scores[0].NMSE > scores[1].NMSE-10 {
		t.Error("it gains less than 10 dB")
	}
}

func TestATurnTooFastForItsSweepsNamesTheLimit(t *testing.T) {
	_, err := PlanFor(rigtest.Profile(t, swept("revolution: 20s, between: 6")), false)
	expectError(t, err, "sweeps.per_sweep")
	_, err = PlanFor(rigtest.Profile(t, swept("revolution: 20s, per_sweep: 30")), false)
	expectError(t, err, "sweeps.between")
}

func TestMishapsOfTurningSweepsAreMendedOrJudged(t *testing.T) {
	skipIfShort(t)
	p := calibrated(t, swept(quickTurn))
	_, result, _ := undergo(t, p, step.Record, 400, func(o *ordeal) { o.SimulatedRig.Inject(sim.Cough) })
	expectFinding(t, result.Findings, verdict.Good, "disturbance")
	expectSound(t, p, result, -30)
	_, result, _ = undergo(t, p, step.Record, 400, func(o *ordeal) { o.SimulatedRig.Inject(sim.LostBuffer) })
	expectFinding(t, result.Findings, verdict.Failed, finding.Dropout)
	_, result, _ = undergo(t, p, step.Record, 400, func(o *ordeal) { o.SimulatedTable.Inject(simtable.Stall) })
	expectFinding(t, result.Findings, verdict.Failed, finding.TableStalled)
	_, result, _ = undergo(t, p, step.Record, 700, func(o *ordeal) { o.cancel() })
	expectKept(t, result, 2.5)
}

func TestABadPositionIsRepeated(t *testing.T) {
	skipIfShort(t)
	p := calibrated(t, swept("motion: stepped, step: 90, settle: 0s"))
	for _, mishap := range []sim.Mishap{sim.Cough, sim.LostBuffer, sim.RepeatedBuffer} {
		for _, angle := range []float64{0, 180, 270} {
			_, result, _ := undergo(t, p, step.Record, 0, func(o *ordeal) {
				looks := 0
				o.onLook = func() {
					if o.Progress().Angle == angle && o.SimulatedRig.OutputPeak() > 0 {
						looks++
						if looks == 12 {
							o.SimulatedRig.Inject(mishap)
						}
					}
				}
			})
			expectSound(t, p, result, -33)
			expectFinding(t, result.Findings, verdict.Good, "position-repeated")
		}
	}
}

func TestAnInterruptedSteppedSessionIsResumed(t *testing.T) {
	t.Parallel()
	p := calibrated(t, swept("motion: stepped, step: 60, settle: 0.1s"))
	_, first, err := undergo(t, p, step.Record, 250, func(o *ordeal) { o.cancel() })
	if !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	part, partial, err := Identify(t.Context(), first.Folder, IdentifyOptions{})
	if err != nil || len(part.Directions) == 0 || len(part.Directions) >= 24 {
		t.Fatal(err)
	}
	expectFinding(t, partial.Findings, verdict.Doubtful, "positions-missing")

	whole, err := New(p, Options{Folder: first.Folder, Resume: true}).Measure(t.Context())
	if err != nil || whole.Directions != 24 {
		t.Fatalf("%+v: %v", whole, err)
	}
	expectSound(t, p, whole, -33)
	if _, err := Recover(t.Context(), first.Folder); err != nil {
		t.Errorf("a raw file has changed: %v", err)
	}
	_, err = New(p, Options{Folder: first.Folder, Resume: true}).Measure(t.Context())
	expectError(t, err, "complete already")
}
