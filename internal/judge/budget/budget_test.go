package budget

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

func TestTheSumIsThePercentileOfTheSummedErrors(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, gain := range []float64{0, 0.05, 0.2, 0.5, 2} {
		var noise, sway, all []float64
		for range 20000 {
			a, b := 0.1*random.NormFloat64(), 0.15*random.NormFloat64()
			noise, sway, all = append(noise, math.Abs(a)), append(sway, math.Abs(b)), append(all, math.Abs(a+b+gain))
		}
		share := func(s Source, ild float64) Share { return Share{Source: s, Scores: Scores{ILD: ild}} }
		b := Sum([]Share{share(Noise, dsp.Quantile(noise, 0.95)), share(Sway, dsp.Quantile(sway, 0.95)), share(Gain, gain)}, nil)
		if want := dsp.Quantile(all, 0.95); math.Abs(b.ILD/want-1) > 0.04 {
			t.Errorf("with a gain of %g dB the sum is %.3f dB, and the drawn errors give %.3f", gain, b.ILD, want)
		}
	}
}

func TestNoShareLessensTheSumAndEverySourceHasACure(t *testing.T) {
	sources := []Source{Noise, Aliasing, Leakage, Gap, Window, Bass, Treble, Interpolation, Pose, Sway, Passes, Gain, Delay, Method}
	rapid.Check(t, func(t *rapid.T) {
		var shares []Share
		before := Sum(nil, nil)
		for range rapid.IntRange(1, 12).Draw(t, "count") {
			score := func() float64 { return rapid.Float64Range(0, 3).Draw(t, "score") }
			s := Share{Source: rapid.SampledFrom(sources).Draw(t, "source"), Scores: Scores{score(), 10 * score(), score()}}
			shares = append(shares, s)
			b := Sum(shares, nil)
			if b.Worst() < max(before.Worst(), s.Worst())*(1-1e-9) || slices.ContainsFunc(b.Shares, func(s Share) bool { return s.Cure == "" }) {
				t.Fatalf("%+v after %+v", b, before)
			}
			before = b
		}
	})
}

func TestAShareThatIsNoNumberRaisesTheAlarm(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		b := Sum([]Share{{Source: Noise, Scores: Scores{ERB: 0.1}}, {Source: Pose, Scores: Scores{ITD: bad}}}, nil)
		if _, err := json.Marshal(b); err != nil || !b.Audible() || b.Shares[0].Source != Pose {
			t.Errorf("%+v: %v", b, err)
		}
	}
}

func TestTheBudgetSpeaksForTheStepsDoubts(t *testing.T) {
	erb := func(s Source, dB float64) Share { return Share{Source: s, Scores: Scores{ERB: dB}} }
	at := func(code finding.Code, level verdict.Level) verdict.Finding { return code.At(level, "earlier") }
	doubts := verdict.Findings{
		at(finding.Inaccurate, verdict.Doubtful), at(finding.PredictedAccuracy, verdict.Doubtful), at(finding.SlotTooShort, verdict.Doubtful),
		at(finding.WindowCutsEnergy, verdict.Doubtful), at(finding.InaccurateSector, verdict.Doubtful),
	}
	unbalanced := Share{Source: Gain, Scores: Scores{ILD: 0.7}, Cure: "Seat the left microphone.", Code: finding.EarsImbalanced}
	for name, c := range map[string]struct {
		shares    []Share
		unchecked []Blind
		made      verdict.Findings
		want      string
		says      string
	}{
		"inaudible": {shares: []Share{erb(Leakage, 0.5), erb(Noise, 0.4)}, made: doubts, want: "good inaccurate-sector"},
		"small shares add up": {shares: []Share{erb(Noise, 0.6), erb(Sway, 0.7), erb(Window, 0.6)},
			want: "doubtful inaccurate", says: "sway. Support the head"},
		"a doubt that explains stays": {shares: []Share{erb(Leakage, 2), erb(Window, 0.3)}, made: doubts[:4],
			want: "doubtful inaccurate, doubtful slot-too-short", says: "leakage"},
		"the score beyond its limit names the source": {
			shares: []Share{erb(Noise, 0.95), {Source: Pose, Scores: Scores{ITD: 10}}, {Source: Sway, Scores: Scores{ITD: 8}}},
			want:   "doubtful inaccurate", says: "the pose"},
		"a share has its own finding": {shares: []Share{unbalanced},
			want: "doubtful inaccurate, doubtful ears-imbalanced", says: "left microphone"},
		"mostly error": {shares: []Share{erb(Aliasing, 9)}, made: verdict.Findings{at(finding.Inaccurate, verdict.Failed)},
			want: "failed inaccurate", says: "mostly error"},
		"other faults stand": {shares: []Share{erb(Noise, 0.1)}, made: verdict.Findings{at(finding.EarsSwapped, verdict.Failed)},
			want: "failed ears-swapped"},
		"one pass": {unchecked: []Blind{{Sway, "Nothing shows it."}}, want: "good one-pass", says: "Nothing shows it."},
	} {
		findings := Sum(c.shares, c.unchecked).Judge(c.made)
		var got []string
		for _, f := range findings {
			got = append(got, f.Level.String()+" "+f.Code)
		}
		if strings.Join(got, ", ") != c.want || !strings.Contains(findings[0].Message, c.says) {
			t.Errorf("%s: %v", name, findings)
		}
	}
}
