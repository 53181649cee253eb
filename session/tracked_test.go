package session

import (
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"hrtfrig/identify"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/measure/method/tracked"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sim"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/verdict"
)

func trackedRig(simulated string) rigtest.Keys {
	return rigtest.Keys{
		"method": "tracked", "loudspeakers": "[{output: 1, elevation: 0, distance: 1.5m}]", "table": "{driver: none}",
		"excitation": "{level: -20dB}", "tracker": "{driver: simulated, coverage: 7%, simulated: {" + simulated + "}}",
	}
}

func TestATrackedHeadComesBackWhereItWasHeard(t *testing.T) {
	skipIfShort(t)
	for name, keys := range map[string]rigtest.Keys{
		"12 Hz, late, and silent for a while": trackedRig("rate: 12Hz, lag: 130ms, silent_at: 9s, silent_for: 2s"),
		"250 Hz, with noise":                  trackedRig("rate: 250Hz, lag: 0s"),
		"row by row":                          trackedRig("motion: ordered, dwell: 100ms"),
		"a random walk":                       trackedRig("motion: random-walk, dwell: 100ms"),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if name == "250 Hz, with noise" {
				keys["excitation"] = "{level: -20dB, signal: noise}"
			}
			p := rigtest.Profile(t, keys)
			result := measure(t, p)
			expectSound(t, p, result, -24)
			f, err := sessiondir.Open(result.Folder)
			if err != nil || result.Directions > 250 || math.Abs(f.Manifest.Tracker.FoundLag-p.Tracker.Simulated.Lag.Seconds()) > 0.008 {
				t.Errorf("%d directions, %+v: %v", result.Directions, f.Manifest.Tracker, err)
			}
		})
	}
}

func TestATrackedTakeImportsAndBothMethodsReadIt(t *testing.T) {
	skipIfShort(t)
	p := rigtest.Profile(t, trackedRig("motion: ordered"))
	f, err := sessiondir.Open(measure(t, p).Folder)
	if err != nil {
		t.Fatal(err)
	}
	o := ImportOptions{
		Recording: f.File(sessiondir.EarsFile), Excitation: f.File(sessiondir.ExcitationFile), Poses: f.File(sessiondir.PosesFile),
		Elevations: []float64{0}, Taps: 256, Latency: f.Manifest.Latency, Folder: filepath.Join(t.TempDir(), "imported"),
	}
	if _, err := Import(t.Context(), o); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"auto", tracked.Progressive} {
		set, result, err := Identify(t.Context(), o.Folder, IdentifyOptions{Options: identify.Options{Method: name}})
		if err != nil || set == nil {
			t.Fatal(result, err)
		}
		// Without a reference the loudspeaker stays in, which leaves the ITD alone.
		if scores := scoredSet(t, p, set); scores.ITD.P95 > 25 || result.Report.Method != name {
			t.Errorf("%s: %v", name, scores)
		}
	}
	o.Axes, o.Folder = "-yaw pitch -roll", o.Folder+"-mirrored"
	mirrored, err := Import(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	expectFinding(t, mirrored.Findings, verdict.Failed, finding.EarsSwapped)
}

func TestMishapsOfATrackedTake(t *testing.T) {
	skipIfShort(t)
	p := calibrated(t, trackedRig(""))
	p.Excitation.Taps = 320 // the lost samples are no whole period
	undisturbed := scored(t, p, measure(t, p)).NMSE
	_, result, _ := undergo(t, p, step.Record, 700, func(o *ordeal) { o.SimulatedRig.Inject(sim.Cough) })
	expectSound(t, p, result, undisturbed+2)
	_, result, _ = undergo(t, p, step.Record, 700, func(o *ordeal) { o.SimulatedRig.Inject(sim.LostBuffer) })
	expectFinding(t, result.Findings, verdict.Doubtful, finding.Dropout)
	if scored(t, p, result).NMSE > undisturbed+2 {
		t.Errorf("what followed the break was used: %v, %v", scored(t, p, result), result.Findings)
	}
	_, err := newSession(t, rigtest.Profile(t, trackedRig("silent_at: 5s, silent_for: 1h"))).Measure(t.Context())
	expectError(t, err, "no pose has come")
}

func TestSwayOnTheTableIsCorrectedByATracker(t *testing.T) {
	skipIfShort(t)
	swaying := func(settings string) rigtest.Keys {
		return rigtest.Keys{"table": "{driver: simulated, revolution: 20s}", "tracker": "{" + settings + "}"}
	}
	for _, frame := range []string{"room", "table"} {
		p := rigtest.Profile(t, swaying(fmt.Sprintf("driver: simulated, frame: %s, simulated: {sway: 3}", frame)))
		expectSound(t, p, measure(t, p), -28)
	}
	p := rigtest.Profile(t, swaying("simulated: {sway: 3}"))
	if scores := scored(t, p, measure(t, p)); scores.Inaudible() {
		t.Errorf("without a tracker the sway does no harm: %v", scores)
	}
	s := newSession(t, rigtest.Profile(t, swaying("driver: simulated, simulated: {nod: 8}")))
	result, _ := s.Measure(t.Context())
	expectFinding(t, result.Findings, verdict.Doubtful, "head-tilted")
	expectFinding(t, s.Progress().Warnings[:1], verdict.Doubtful, "head-tilted")
}
