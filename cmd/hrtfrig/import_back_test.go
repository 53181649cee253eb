package main

import (
	"encoding/json"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"hrtfrig/session"
)

func TestALogThatTurnsRoundImportsWithAllItsPasses(t *testing.T) {
	t.Parallel()
	for name, course := range map[string]func(float64) float64{
		"there and back":        func(x float64) float64 { return 0.5 - 0.5*math.Cos(2*math.Pi*x) },
		"at once, and half way": func(x float64) float64 { return min(1.5*x, 2-1.5*x) },
		"to one side first":     func(x float64) float64 { return 0.5 + 0.5*math.Sin(2*math.Pi*x) },
		"three times":           func(x float64) float64 { return 0.5 - 0.5*math.Cos(3*math.Pi*x) },
	} {
		flags, truth := foreignTurn{rate: 32000, seconds: 14, start: 20, travel: -370, latency: 700, course: course}.write(t)
		folder, file := filepath.Join(t.TempDir(), "session"), filepath.Join(t.TempDir(), "got.sofa")
		expect(t, exitGood, "Verdict: good", slices.Concat([]string{"import", "--out", folder}, flags)...)
		printed := expect(t, exitGood, "", "identify", folder, "--azimuth-step", "10", "--json", "--out", file)
		var result session.Result
		if err := json.Unmarshal([]byte(printed.out), &result); err != nil {
			t.Fatal(name, err)
		}
		s, seen := scores(t, file, truth), result.Report.Passes
		t.Log(name, s, *seen)
		if !seen.Joined || seen.Sway > 0.1 || !s.Inaudible() {
			t.Errorf("%s: %v, %+v", name, s, seen)
		}
	}
}
