package survey

import (
	"math"
	"testing"

	"hrtfrig/identify"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/session"
	"hrtfrig/verdict"
)

// small is a sound session that costs about a second.
func small(name string) Case {
	return Case{Name: name, Arc: Arc{3, -10, 10}, Taps: "512", Revolution: "5s", Sweep: "300ms", Output: "azimuth_step: 4", Seed: 7}
}

func TestTheVerdictIsTrueAndNamesWhatWasPlanted(t *testing.T) {
	for want, plant := range map[budget.Source]func(*Case){
		"":             func(c *Case) { c.Room, c.Taps, c.Revolution = "chamber", "1024", "7s" },
		budget.Noise:   func(c *Case) { c.PeakSNR, c.OnePass = 58, true },
		budget.Leakage: func(c *Case) { c.Room, c.Taps, c.OnePass = "office", "1024", true },
		budget.Sway:    func(c *Case) { c.Person = "sway: 2" },
		budget.Gain:    func(c *Case) { c.Fault, c.OnePass = "chain: [{kind: gain, level: 1.5dB, ear: left}]", true },
		budget.Window:  func(c *Case) { c.Output, c.OnePass = c.Output+", window: 0.55ms", true },
	} {
		t.Run(string(want), func(t *testing.T) {
			t.Parallel()
			c := small("planted")
			plant(&c)
			o, err := c.Run(t.Context(), "")
			if err != nil || o.Judgement() != Right {
				t.Fatal(o, err)
			}
			b := o.Result.Budget
			if (o.Result.Verdict == verdict.Good) != (want == "") || want != "" && b.Shares[0].Source != want {
				t.Errorf("%s\n%+v", o, b.Shares)
			}
			if math.Abs(math.Log(b.ERB/o.Scores.ERB.P95)) > math.Log(2.5) || finding.OnePass.In(o.Result.Findings) != c.OnePass {
				t.Error(o, o.Result.Findings)
			}
		})
	}
}

func TestAnotherMethodAnswersForItsDistanceFromTheDefault(t *testing.T) {
	c, keep := small("adapted"), t.TempDir()
	c.OnePass, c.Revolution = true, "4s"
	o, err := c.Run(t.Context(), keep)
	if err != nil {
		t.Fatal(err)
	}
	if o.Result.Verdict != verdict.Good {
		t.Fatal(o)
	}
	_, result, err := session.Identify(t.Context(), o.Result.Folder, session.IdentifyOptions{Options: identify.Options{Method: "nlms"}})
	if err != nil || !finding.Inaccurate.In(result.Findings) || result.Budget.Shares[0].Source != budget.Method {
		t.Errorf("%+v: %v", result, err)
	}
}

func TestDrawnSessionsGetTrueVerdicts(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs whole sessions")
	}
	var quick []Case
	for _, c := range Everywhere.Cases(0, 60) {
		if len(quick) < 3 && c.Arc.Count <= 7 && c.Revolution == "6s" {
			quick = append(quick, c)
		}
	}
	outcomes, err := Run(t.Context(), quick, "", nil)
	if err != nil || len(outcomes) < 3 {
		t.Fatal(len(outcomes), err)
	}
	for _, o := range outcomes {
		if j := o.Judgement(); j != Right && j != Stopped {
			t.Error(o)
		}
	}
}
