//go:build acceptance

package finish_test

import (
	"testing"

	"hrtfrig/internal/testkit/measured"
	"hrtfrig/internal/testkit/survey"
)

func TestAcceptanceRoomsAndSeatsAreFinishedInaudibly(t *testing.T) {
	const askew = "yaw: -8, roll: 5, front: 3cm, left: -3cm"
	for _, c := range []survey.Case{
		{Name: "booth", Head: measured.KU100, Room: "booth", Arc: survey.SparseArc, Taps: "3072", Revolution: "30s"},
		{Name: "booth-small-loudspeakers", Head: measured.KU100, Room: "booth", Arc: survey.SparseArc, Taps: "3072", Revolution: "30s",
			Loudspeakers: survey.Unequal + ", droop: 12dB"},
		{Name: "askew", Head: measured.KU100, Room: "none", Arc: survey.FullArc, Taps: "256", Revolution: "20s", Person: askew},
		{Name: "askew-chamber", Head: measured.KU100, Room: "chamber", Arc: survey.FullArc, Taps: "512", Revolution: "20s", Person: askew},
		{Name: "askew-analytic", Head: measured.Analytic, Room: "chamber", Arc: survey.FullArc, Taps: "512", Revolution: "20s", Person: askew},
	} {
		t.Run(c.Name, func(t *testing.T) {
			if !c.Head.Present() {
				t.Skip("set HRTFRIG_DATA to the folder of measured data")
			}
			c.PeakSNR, c.Seed, c.Output = 80, 21, "azimuth_step: 4"
			o, err := c.Run(t.Context(), "")
			if err != nil || !(o.Worst() <= 1) {
				t.Error(o, err)
			}
			t.Log(o.Scores, o.Result.Verdict)
		})
	}
}
