package session

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"hrtfrig/internal/estimate/angles"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sim"
	"hrtfrig/internal/sim/simtable"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/verdict"
)

// passes gives the azimuth that each pass of a stored take covers, and the seconds that it takes.
func passes(t *testing.T, path string) (degrees, seconds []float64) {
	t.Helper()
	f, err := sessiondir.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	course, err := angles.Fit(f, 1)
	if err != nil {
		t.Fatal(err)
	}
	for _, pass := range course.Passes {
		degrees = append(degrees, course.Azimuth(float64(pass.End))-course.Azimuth(float64(pass.First)))
		seconds = append(seconds, float64(pass.End-pass.First)/f.Manifest.SampleRate)
	}
	return degrees, seconds
}

func TestScrambledSlotsComeBackInTheProfilesOrder(t *testing.T) {
	t.Parallel()
	p := rigtest.Profile(t, rigtest.Keys{"loudspeakers": "[{output: 1, count: 5, elevation: 60, elevation_step: -25, distance: 1.5m}]"})
	result := measure(t, p)
	expectSound(t, p, result, -33)
	f, err := sessiondir.Open(result.Folder)
	if err != nil || f.Manifest.Format != 2 || !slices.Equal(f.Manifest.Slots, []int{0, 3, 1, 4, 2}) {
		t.Fatalf("%v: %+v", err, f.Manifest)
	}
	set, again, err := Identify(t.Context(), result.Folder, IdentifyOptions{Raw: true})
	if err != nil {
		t.Fatal(err)
	}
	for i, d := range set.Directions {
		if m := i / 36; set.Loudspeakers[i] != m || d.Elevation != float64(60-25*m) || d.Azimuth != float64(i%36*10) ||
			again.Report.Accuracy.Loudspeakers[m].Loudspeaker != m+1 {
			t.Fatalf("direction %d is %v, of loudspeaker %d", i, d, set.Loudspeakers[i])
		}
	}
}

func TestTheWayBackIsRecordedAsPlanned(t *testing.T) {
	t.Parallel()
	for table, want := range map[string][]float64{
		"revolution: 5s":                       {5, 5},
		"revolution: 5s, direction: clockwise": {5, 5},
		"revolution: 5s, way_back: false":      {5},
		"revolution: 32s":                      {32, 20},
	} {
		p := rigtest.Profile(t, rigtest.Keys{
			"table": "{driver: simulated, " + table + "}", "loudspeakers": "[{output: 1, elevation: 0, distance: 1.5m}]"})
		plan, err := PlanFor(p, true)
		result := measure(t, p)
		if err != nil || result.Verdict != verdict.Good || math.Abs(result.Seconds-plan.Sound) > 1.2 {
			t.Errorf("%s: %v, %g s were planned: %+v", table, err, plan.Sound, result)
		}
		degrees, seconds := passes(t, result.Folder)
		whole := func(got, want float64) bool { return got > want-0.01 && got < want+1.1 } // the pre-roll counts too
		if !slices.EqualFunc(seconds, want, whole) || len(want) == 2 && degrees[0]*degrees[1] > -359*359 {
			t.Errorf("%s: the passes cover %v° in %v s", table, degrees, seconds)
		}
	}
}

func TestTheFirstPassOutlastsWhateverHappensOnTheWayBack(t *testing.T) {
	t.Parallel()
	p := calibrated(t, nil)
	for name, strike := range map[string]func(*ordeal){
		"microphone out": func(o *ordeal) { o.SimulatedRig.Inject(sim.MicrophoneOut) },
		"dead server":    func(o *ordeal) { o.SimulatedRig.Inject(sim.DeadServer) },
		"jammed table":   func(o *ordeal) { o.SimulatedTable.Inject(simtable.Jam) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			_, result, _ := undergo(t, p, step.Return, 120, strike)
			if scores := scored(t, p, result); !scores.Inaudible() || result.Verdict == verdict.Failed || result.Take != "recorded" {
				t.Errorf("%v: %+v", scores, result)
			}
		})
	}
}

func TestACrashOnTheWayBackLeavesAWholeTake(t *testing.T) {
	t.Parallel()
	p, crashed := calibrated(t, nil), filepath.Join(t.TempDir(), "crashed")
	_, _, _ = undergo(t, p, step.Return, 100, func(o *ordeal) {
		if err := os.CopyFS(crashed, os.DirFS(o.options.Folder)); err != nil {
			t.Error(err)
		}
		o.cancel()
	})
	result, err := Recover(t.Context(), crashed)
	if err != nil || result.Verdict != verdict.Good || finding.BrokenOff.In(result.Findings) {
		t.Fatalf("%v: %+v", err, result)
	}
	set, result, err := Identify(t.Context(), crashed, IdentifyOptions{})
	if err != nil || result.Verdict != verdict.Good || !scoredSet(t, p, set).Inaudible() {
		text, _ := json.Marshal(result)
		t.Errorf("%v: %s", err, text)
	}
}

func TestATableThatSlippedIsNotSentBack(t *testing.T) {
	t.Parallel()
	o, result, _ := undergo(t, calibrated(t, nil), step.Record, 130, func(o *ordeal) { o.SimulatedTable.Inject(simtable.Stall) })
	expectFinding(t, result.Findings, verdict.Failed, finding.TableStalled)
	if angle := o.Progress().Angle; angle < 360 || o.Drive.CheckPosition() == nil {
		t.Errorf("its controller ended at %g°, and is trusted: %v", angle, o.Drive.CheckPosition() == nil)
	}
}
