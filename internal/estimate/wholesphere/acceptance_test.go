//go:build acceptance

package wholesphere_test

import (
	"testing"

	"hrtfrig/internal/testkit/measured"
	"hrtfrig/internal/testkit/survey"
	"hrtfrig/verdict"
)

// An office is here as 'auto' measures it. Slots of 3072 taps do not hold it: docs/methods/whole-sphere.md says why.
func TestAcceptanceRealRoomsComeOutInaudible(t *testing.T) {
	full, sparse := survey.FullArc, survey.SparseArc
	for i, c := range []survey.Case{
		{Name: "chamber", Room: "chamber", Arc: full, Taps: "512", Revolution: "20s", OnePass: true, PeakSNR: 80},
		{Name: "noisy chamber", Room: "chamber", Arc: full, Taps: "512", Revolution: "20s", PeakSNR: 60},
		{Name: "booth", Room: "booth", Arc: full, Taps: "1024", Revolution: "40s", OnePass: true},
		{Name: "booth there and back", Room: "booth", Arc: full, Taps: "1024", Revolution: "20s"},
		{Name: "sparse booth", Room: "booth", Arc: sparse, Taps: "3072", Revolution: "30s"},
		{Name: "dropout", Arc: full, Taps: "256", Revolution: "20s", Fault: "events: [{kind: stall, angle: 130, for: 150ms}]"},
		{Name: "chamber as chosen", Room: "chamber", Arc: full, Taps: "auto", Revolution: "auto", PeakSNR: 75},
		{Name: "booth as chosen", Room: "booth", Arc: full, Taps: "auto", Revolution: "auto", PeakSNR: 75},
		{Name: "office as chosen", Room: "office", Arc: sparse, Taps: "auto", Revolution: "auto", PeakSNR: 75},
	} {
		for _, c.Head = range []measured.Head{measured.Analytic, measured.KU100} {
			t.Run(c.Name+"/"+c.Head.Name, func(t *testing.T) {
				if !c.Head.Present() {
					t.Skipf("%s is absent: set HRTFRIG_DATA to the folder of measured data", c.Head.Path())
				}
				c.Seed, c.Output = 500+i, "azimuth_step: 6"
				o, err := c.Run(t.Context(), "")
				if err != nil {
					t.Fatal(err)
				}
				t.Log(o)
				if !(o.Worst() <= 1) || o.Result.Verdict == verdict.Failed {
					t.Fail()
				}
			})
		}
	}
}
