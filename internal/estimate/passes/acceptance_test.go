//go:build acceptance

package passes_test

import (
	"testing"

	"hrtfrig/internal/finding"
	"hrtfrig/internal/testkit/measured"
	"hrtfrig/internal/testkit/survey"
)

func TestAcceptanceOfTheWayBack(t *testing.T) {
	head := measured.KU100
	if !head.Present() {
		head = measured.Analytic
	}
	for _, c := range []survey.Case{
		{Name: "sway", Taps: "256", Person: "sway: 0.5"},
		{Name: "sway-in-the-chamber", Room: "chamber", Taps: "512", Person: "sway: 0.5"},
		{Name: "booth", Room: "booth", Taps: "1024"},
		{Name: "stall", Taps: "256", Fault: "events: [{kind: stall, angle: 200, for: 150ms}]"},
	} {
		c.Head, c.Arc, c.Revolution, c.Seed, c.Output = head, survey.FullArc, "20s", 41, "azimuth_step: 4"
		o, err := c.Run(t.Context(), "")
		if err != nil {
			t.Fatal(err)
		}
		t.Log(o)
		if o.Scores == nil || !o.Scores.Inaudible() || finding.Disturbance.In(o.Result.Findings) || finding.ClockDrift.In(o.Result.Findings) {
			t.Errorf("%v: %v", o, o.Result.Findings)
		}
	}
}
