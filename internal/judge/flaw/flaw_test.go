package flaw

import (
	"math"
	"slices"
	"strings"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/verdict"
)

var shares = []budget.Share{
	{Source: budget.Noise, Code: finding.Hum, Cure: "Faint.", Scores: budget.Scores{ILD: 0.9 * hrir.AudibleILD, ERB: hrir.AudibleERB}},
	{Source: budget.Delay, Code: finding.ChannelDelayed, Cure: "100 % late.", Scores: budget.Scores{ITD: 1.1 * hrir.AudibleITD}},
}

func TestOnlyWhatIsAudibleAloneRaisesAnAlarm(t *testing.T) {
	got := Alarms(shares...)
	if len(got) != 1 || !finding.ChannelDelayed.Is(got[0]) || got[0].Level != verdict.Doubtful || got[0].Message != "100 % late." {
		t.Errorf("got %v", got)
	}
}

func TestSharesComeBackAsTheyWereKept(t *testing.T) {
	var in record.Inspection
	Keep(&in, shares[0])
	Keep(&in, shares[1])
	if got := Kept(&in); !slices.Equal(got, shares) {
		t.Errorf("got %#v", got)
	}
}

func TestAnEchoCountsWhereItFallsIntoAWindow(t *testing.T) {
	const slot = 10e-3
	window := func(seconds float64) float64 {
		if seconds < -1e-3 || seconds > 4e-3 {
			return 0
		}
		return 1
	}
	// An echo of a tenth makes a comb whose mean depth is 0.55 dB in each ear. The auditory bands smooth it a little.
	for delay, want := range map[float64]float64{2e-3: 1, 6e-3: 0, 9.5e-3: 1, 23e-3: 1, 26e-3: 0} {
		if got := OfEcho(record.Echo{Size: [2]float64{0.1, 0.1}, Delay: delay}, slot, window).ERB; math.Abs(got-want) > 0.15 {
			t.Errorf("after %g s it costs %.2f dB, want about %g", delay, got, want)
		}
	}
	cure := OfEcho(record.Echo{Size: [2]float64{0.01, 0.1}, Delay: 2.5e-3}, slot, window).Cure
	if !strings.Contains(cure, "20 dB down and 2.5 ms late") {
		t.Errorf("the louder ear's echo is told as %q", cure)
	}
}
