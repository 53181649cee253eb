package main

import (
	"encoding/xml"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/internal/testkit/survey"
	"hrtfrig/session"
	"hrtfrig/verdict"
)

func TestEachMistakeIsCountedAndPlotted(t *testing.T) {
	outcome := func(said verdict.Level, predicted, scored float64) survey.Outcome {
		return survey.Outcome{
			Result: &session.Result{Verdict: said, Budget: &budget.Budget{Scores: budget.Scores{ERB: predicted}}},
			Scores: &hrir.Scores{ERB: hrir.Spread{P95: scored}},
		}
	}
	outcomes := []survey.Outcome{
		outcome(verdict.Good, 1, 1), outcome(verdict.Good, 0, 70), outcome(verdict.Good, 0.9, 1.3), outcome(verdict.Doubtful, 2, 0.5),
		{Result: &session.Result{Verdict: verdict.Failed}},
	}
	if got := verdictRows(outcomes)[0]; got != "**all**|5|2|3|2|1|0|1" {
		t.Error(got)
	}
	var plot struct {
		Marks []struct {
			X int `xml:"cx,attr"`
			Y int `xml:"cy,attr"`
		} `xml:"circle"`
	}
	if err := xml.Unmarshal(plotVerdicts(outcomes), &plot); err != nil || len(plot.Marks) != 4 {
		t.Fatal(plot, err)
	}
	if middle, corner := plot.Marks[0], plot.Marks[1]; middle.X != margin+side/2 || middle.Y != middle.X || corner.X != margin+side ||
		corner.Y != corner.X {
		t.Error(plot)
	}
}
