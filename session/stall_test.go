package session

import (
	"context"
	"fmt"
	"testing"
	"time"

	"hrtfrig/internal/finding"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/verdict"
)

// The table turns on while the sound stands still. At 18°/s these stalls leave gaps of 3° and 8°, and their edges.
func TestAStallOfTheSoundEndsWithAFileAndATrueVerdict(t *testing.T) {
	skipIfShort(t)
	for stall, wayBack := range map[time.Duration]bool{150 * time.Millisecond: false, 430 * time.Millisecond: true} {
		p := calibrated(t, rigtest.Keys{"table": fmt.Sprintf("{driver: simulated, revolution: 20s, way_back: %v}", wayBack)})
		o, result, err := undergo(t, p, step.Record, 300, func(o *ordeal) { o.SimulatedRig.InjectStall(stall) })
		if err != nil {
			t.Fatal(err)
		}
		scores := scored(t, p, result)
		worst := max(scores.ILD.P95/0.6, scores.ITD.P95/11, scores.ERB.P95)
		if good := result.Verdict == verdict.Good; good && worst > 1.25 || !good && worst <= 0.6 {
			t.Errorf("a stall of %v gives %v: %v", stall, scores, result.Findings)
		}
		if len(o.folder.Manifest.Stalls) != 1 || !finding.Dropout.In(result.Findings) {
			t.Errorf("a stall of %v is noted as %v: %v", stall, o.folder.Manifest.Stalls, result.Findings)
		}
	}
}

func TestALossInTheCheckWarnsButDoesNotDoubtASoundTake(t *testing.T) {
	skipIfShort(t)
	p := rigtest.Profile(t, rigtest.Keys{"simulation": "{events: [{kind: lost-buffer, at: 3s}]}"})
	s := newSession(t, p)
	s.options.Confirm = func(_ context.Context, checkup *Checkup) error {
		expectFinding(t, checkup.Findings, verdict.Doubtful, finding.Dropout)
		return nil
	}
	result, err := s.Measure(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	expectSound(t, p, result, -30)
}
