package session

import (
	"path/filepath"
	"strings"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sim/head"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

func newSession(t testing.TB, p *rig.Profile) *Session {
	return New(p, Options{Folder: filepath.Join(t.TempDir(), "session")})
}

func measure(t testing.TB, p *rig.Profile) *Result {
	t.Helper()
	result, err := newSession(t, p).Measure(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// scored compares a result with the simulated head in the result's own directions.
func scored(t testing.TB, p *rig.Profile, result *Result) hrir.Scores {
	t.Helper()
	if result.SOFA == "" {
		t.Fatalf("there are no responses: %v", result.Findings)
	}
	set, err := sofa.Read(result.SOFA)
	if err != nil {
		t.Fatal(err)
	}
	return scoredSet(t, p, set)
}

func scoredSet(t testing.TB, p *rig.Profile, set *hrir.Set) hrir.Scores {
	t.Helper()
	truth, err := head.Load(p)
	if err != nil {
		t.Fatal(err)
	}
	scores, err := hrir.Compare(set, truth.Set(set.Directions), hrir.CompareOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return scores
}

// expectSound wants a good verdict, an inaudible error and an NMSE of at most so many dB.
func expectSound(t testing.TB, p *rig.Profile, result *Result, nmse float64) {
	t.Helper()
	scores := scored(t, p, result)
	t.Log(scores)
	if result.Verdict != verdict.Good || !scores.Inaudible() || scores.NMSE > nmse || scores.Inverted {
		t.Errorf("%v, %s: %v", scores, result.Verdict, result.Findings)
	}
}

func expectFinding(t testing.TB, findings verdict.Findings, level verdict.Level, code finding.Code) {
	t.Helper()
	for _, f := range findings {
		if code.Is(f) && f.Level == level {
			return
		}
	}
	t.Errorf("no %s %s among %v", level, code, findings)
}

func expectError(t testing.TB, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("want an error with %q, got %v", words, err)
	}
}

// skipIfShort is for a test that adds nothing under the race detector. It runs the others in parallel.
func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("it is too slow")
	}
	t.Parallel()
}
