package grade

import (
	"strings"
	"testing"
	"time"

	"hrtfrig/verdict"
)

func TestEachScoreCanRaiseADoubt(t *testing.T) {
	for want, cases := range map[verdict.Level][]Expected{
		verdict.Good:     {{NMSE: -21, ILD: 0.6, ITD: 11, ERB: 1}},
		verdict.Doubtful: {{NMSE: -19}, {NMSE: -30, ILD: 0.7}, {NMSE: -30, ITD: 12}, {NMSE: -30, ERB: 1.1}},
		verdict.Failed:   {{NMSE: -7}},
	} {
		for _, e := range cases {
			if got := e.Findings().Worst(); got != want {
				t.Errorf("%+v is %v, not %v", e, got, want)
			}
		}
	}
	e := Expected{NMSE: -30}
	e.Sector(1, time.Second, -20)
	e.Sector(2, time.Second, -10)
	e.Sector(3, time.Second, -11)
	if f := e.Findings(); len(f) != 1 || f[0].Loudspeaker != 2 {
		t.Errorf("a bad sector gives %v", f)
	}
}

func TestOnlyTheLoudestDisturbancesAreNamed(t *testing.T) {
	var all []Disturbance
	for i := range 7 {
		all = append(all, Disturbance{Time: float64(i), Duration: 0.1, Level: float64(i)})
	}
	all = append(all, Disturbance{Duration: 0.01, Level: 5}) // too brief for a cough, and too faint for a click
	if f := Disturbances(all); len(f) != 6 || !strings.Contains(f[0].Message, "at 2.00 s") || !strings.HasPrefix(f[5].Message, "2 fainter") {
		t.Error(f)
	}
}
