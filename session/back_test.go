package session

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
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
	skipIfShort(t)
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
	skipIfShort(t)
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
		if testing.Short() && name != "dead server" {
			continue
		}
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
	skipIfShort(t)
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
	skipIfShort(t)
	o, result, _ := undergo(t, calibrated(t, nil), step.Record, 130, func(o *ordeal) { o.SimulatedTable.Inject(simtable.Stall) })
	expectFinding(t, result.Findings, verdict.Failed, finding.TableStalled)
	if angle := o.Progress().Angle; angle < 360 || o.Drive.CheckPosition() == nil {
		t.Errorf("its controller ended at %g°, and is trusted: %v", angle, o.Drive.CheckPosition() == nil)
	}
}

func TestTheWayBackLessensSwayAndSaysWhatIsLeft(t *testing.T) {
	skipIfShort(t)
	take := func(wayBack bool) (*Result, hrir.Scores) {
		p := rigtest.Profile(t, rigtest.Keys{
			"table":      fmt.Sprintf("{driver: simulated, revolution: 10s, pre_roll: 200ms, way_back: %v}", wayBack),
			"simulation": "{person: {sway: 1}}", "output": "{azimuth_step: 10}",
		})
		result := measure(t, p)
		if finding.Disturbance.In(result.Findings) {
			t.Errorf("sway passes for a cough: %v", result.Findings)
		}
		return result, scored(t, p, result)
	}
	alone, first := take(false)
	joined, both := take(true)
	seen := joined.Report.Passes
	t.Log(first, both, *seen)
	if alone.Report.Passes.Compared || !seen.Joined || seen.Sway < 0.5 || seen.Sway > 2 || seen.Shift < 0.001 || seen.Shift > 0.004 {
		t.Errorf("1° and 2 mm are reported as %+v, and as %+v of one pass", seen, alone.Report.Passes)
	}
	if both.ITD.P95 >= first.ITD.P95 || both.ILD.P95 >= first.ILD.P95 || both.ERB.P95 >= first.ERB.P95 || both.ITD.P95 > 1.5*seen.ITD {
		t.Errorf("both passes give %v, the first %v, and %+v is predicted", both, first, seen)
	}
}

func TestWhatIsWorkedOutWhileTheTableReturnsIsWhatTheFolderGives(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		events string
		early  bool
	}{"a whole first pass": {"", true}, "a hole to fill": {"{kind: stall, angle: 100, for: 700ms}", false}} {
		if testing.Short() && !c.early {
			continue
		}
		p := rigtest.Profile(t, rigtest.Keys{
			"loudspeakers": "[{output: 1, count: 2, elevation: 0, elevation_step: 40, distance: 1.5m}]",
			"audio":        "{driver: simulated, sample_rate: 16kHz}", "table": "{driver: simulated, revolution: 110s}",
			"simulation": "{person: {sway: 0.2}, events: [" + c.events + "]}",
		})
		s := newSession(t, p)
		result, err := s.Measure(t.Context())
		if err != nil || result.SOFA == "" {
			t.Fatal(name, err, result.Findings)
		}
		early, seen := s.firstPass.Load().early, result.Report.Passes
		if early == nil && c.early || (early != nil && early.Result == nil) != c.early || !seen.Compared || seen.Joined {
			t.Errorf("%s: the early work is %v, and the passes are %+v", name, early != nil, seen)
		}
		written, err := sofa.Read(result.SOFA)
		if err != nil {
			t.Fatal(err)
		}
		again, _, err := Identify(t.Context(), result.Folder, IdentifyOptions{})
		if err != nil {
			t.Fatal(err)
		}
		if !reflect.DeepEqual(written.Responses, again.Responses) || len(again.Directions) != 72 {
			t.Errorf("%s: the folder gives other responses, in %d directions", name, len(again.Directions))
		}
	}
}

func TestATrackersLagDoesNotTurnTheWayBack(t *testing.T) {
	skipIfShort(t)
	p := rigtest.Profile(t, rigtest.Keys{"tracker": "{driver: simulated}"})
	result := measure(t, p)
	expectSound(t, p, result, -25)
	if seen := result.Report.Passes; !seen.Joined || seen.Sway > 0.5 {
		t.Errorf("a still person gives %+v", seen)
	}
}
