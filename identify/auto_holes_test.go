package identify_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"hrtfrig/identify"
	"hrtfrig/internal/testkit/measured"
	"hrtfrig/internal/testkit/trial"
)

// The turn has the 96 periods of 39 loudspeakers in 20 s, so each second of it is 90°.
func TestGapsAreBridgedAndTheirCostIsKnown(t *testing.T) {
	t.Parallel()
	head, err := trial.Head(measured.KEMAR(t))
	if err != nil {
		t.Fatal(err)
	}
	recorded := record(t, trial.Case{Head: head.BandLimited(40), Loudspeakers: 8, Seconds: 4.1, PeakSNR: 90})
	for _, widths := range [][]float64{{7}, {15}, {24}, {11, 15, 7}} {
		recorded.Take.Masked = nil
		for i, width := range widths {
			first := int64(20000 + 50000*i)
			recorded.Take.Masked = append(recorded.Take.Masked, identify.Span{First: first, End: first + int64(width/360*4.1*trial.Rate)})
		}
		o := outcome(t, recorded, identify.Options{AzimuthStep: 2})
		if math.Abs(o.Report.Accuracy.NMSE-o.Scores.NMSE) > 5 || !o.Scores.Inaudible() && !o.Report.Findings.Has("inaccurate") {
			t.Errorf("gaps of %v°: %v for an estimate of %.1f dB: %v", widths, o.Scores, o.Report.Accuracy.NMSE, o.Report.Findings)
		}
		for _, width := range widths {
			said := fmt.Sprint(o.Report.Findings)
			if !strings.Contains(said, fmt.Sprintf("gap of %.0f°", width)) && !strings.Contains(said, fmt.Sprintf("gap of %.0f°", width-1)) {
				t.Errorf("no gap of %g° in %s", width, said)
			}
		}
	}
}
