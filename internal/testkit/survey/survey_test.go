package survey

import (
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/testkit/measured"
	"hrtfrig/rig"
	"hrtfrig/session"
	"hrtfrig/verdict"
)

func TestEveryDrawnCaseIsAValidProfileOfItsOwn(t *testing.T) {
	seeds := map[int]bool{}
	for _, c := range slices.Concat(Fitting.Cases(0, 150), Reporting.Cases(0, 150), Everywhere.Cases(0, 50)) {
		if _, err := rig.Parse([]byte(c.Profile()), ""); err != nil || seeds[c.Seed] {
			t.Fatalf("%s: %v", c, err)
		}
		seeds[c.Seed] = true
	}
	if Fitting.Cases(0, 8)[7] != Fitting.Cases(7, 1)[0] {
		t.Error("a case depends on those drawn before it")
	}
	if slices.ContainsFunc(Fitting.Heads, func(h measured.Head) bool { return slices.Contains(Reporting.Heads, h) }) {
		t.Error("a head is both fitted and reported on")
	}
}

func TestAVerdictIsHeldAgainstTheWorstScore(t *testing.T) {
	itd := func(times float64) *hrir.Scores { return &hrir.Scores{ITD: hrir.Spread{P95: times * hrir.AudibleITD}} }
	for _, c := range []struct {
		said   verdict.Level
		scores *hrir.Scores
		fault  string
		want   Judgement
	}{
		{verdict.Good, itd(1.2), "", Right}, {verdict.Good, itd(1.3), "", FalseGood}, {verdict.Good, itd(math.NaN()), "", FalseGood},
		{verdict.Good, nil, "", FalseGood}, {verdict.Doubtful, itd(0.7), "", Right}, {verdict.Doubtful, itd(0.5), "", FalseAlarm},
		{verdict.Failed, nil, "", Lost}, {verdict.Failed, nil, "chain: {kind: mono}", Stopped},
	} {
		o := Outcome{Case: Case{Fault: c.fault}, Result: &session.Result{Verdict: c.said}, Scores: c.scores}
		if got := o.Judgement(); got != c.want {
			t.Errorf("%s at %g times the limit is %s, not %s", c.said, o.Worst(), got, c.want)
		}
	}
}

func TestAKeptSessionIsIdentifiedAgainUntilItsCaseChanges(t *testing.T) {
	keep := t.TempDir()
	c := Case{Name: "small", Arc: Arc{2, 0, 30}, Revolution: "5s", OnePass: true, Sweep: "300ms", Output: "azimuth_step: 30"}
	run := func() (worst float64, recorded int64) {
		t.Helper()
		o, err := c.Run(t.Context(), keep)
		if err != nil {
			t.Fatal(err)
		}
		ears, err := os.Stat(filepath.Join(keep, c.Name, sessiondir.EarsFile))
		if err != nil {
			t.Fatal(o, err)
		}
		return o.Worst(), ears.ModTime().UnixNano()
	}
	worst, recorded := run()
	if again, then := run(); !(worst < 1) || math.Abs(again-worst) > 0.01 || then != recorded {
		t.Errorf("%g times the limit, then %g; recorded at %d, then at %d", worst, again, recorded, then)
	}
	c.Person = "pitch: 30"
	if nodding, then := run(); !(nodding > 1) || then == recorded {
		t.Errorf("with the nose up it is %g times the limit, recorded at %d", nodding, then)
	}
}

var (
	population = flag.String("population", Everywhere.Name, "what BenchmarkSurvey draws from: fitting, reporting or everywhere")
	first      = flag.Int("first", 0, "the number of its first case")
	cases      = flag.Int("cases", 4, "how many it runs")
	keep       = flag.String("keep", "", "a folder in which it keeps the sessions, and finds them again")
)

// BenchmarkSurvey prints every outcome, for looking into a part of a population.
func BenchmarkSurvey(b *testing.B) {
	all := []Population{Fitting, Reporting, Everywhere}
	chosen := slices.IndexFunc(all, func(p Population) bool { return p.Name == *population })
	if chosen < 0 {
		b.Fatalf("there is no population %q", *population)
	}
	for b.Loop() {
		outcomes, err := Run(b.Context(), all[chosen].Cases(*first, *cases), *keep, func(o Outcome) { fmt.Println(o) })
		if err != nil {
			b.Fatal(err)
		}
		fmt.Println(Tally(outcomes))
	}
}
