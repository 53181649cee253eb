package steady

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/budget"
)

// chain is what the recorder makes of the left and the right ear, at a time and a frequency in Hz.
type chain func(seconds, f float64, l, r complex128) (complex128, complex128)

func sound(_, _ float64, l, r complex128) (complex128, complex128) { return l, r }

// switched is sound until 6.5 s, which lies between two moments.
func switched(fault chain) chain {
	return func(seconds, f float64, l, r complex128) (complex128, complex128) {
		if seconds < 6.5 {
			return l, r
		}
		return fault(seconds, f, l, r)
	}
}

func gain(dB float64) complex128          { return complex(math.Pow(10, dB/20), 0) }
func delay(seconds, f float64) complex128 { return cmplx.Rect(1, -2*math.Pi*f*seconds) }

func louderLeft(_, _ float64, l, r complex128) (complex128, complex128) { return l * gain(2), r }
func lateRight(_, f float64, l, r complex128) (complex128, complex128)  { return l, r * delay(40e-6, f) }
func swapped(_, _ float64, l, r complex128) (complex128, complex128)    { return r, l }
func invertedRight(_, _ float64, l, r complex128) (complex128, complex128) {
	return l, -r
}

// turn takes 14.4 s, with a moment every 5°. The head is two points with a shadow, under three loudspeakers.
func turn(seed uint64, through chain) (moments []Moment) {
	const rate, size, slot = 24000, 512, 7e-3
	random := rand.New(rand.NewPCG(seed, 2))
	noise := func() complex128 { return complex(1e-3*random.NormFloat64(), 1e-3*random.NormFloat64()) }
	for azimuth := 0.0; azimuth <= 360; azimuth += 5 {
		var heard gauge.Spectra
		for bin := range size/2 + 1 {
			f := float64(bin) * rate / size
			var l, r complex128
			for m, cosElevation := range []float64{0.8, 1, 0.5} {
				left := cosElevation * math.Sin(azimuth*math.Pi/180)
				shadow := 0.4 * left * min(1, f/2000)
				l += complex(1+shadow, 0) * delay(float64(m)*slot-330e-6*left, f)
				r += complex(1-shadow, 0) * delay(float64(m)*slot+330e-6*left, f)
			}
			l, r = through(azimuth/25, f, l, r)
			heard[0], heard[1] = append(heard[0], l+noise()), append(heard[1], r+noise())
		}
		moments = append(moments, NewMoment(azimuth/25, azimuth, heard, rate))
	}
	return moments
}

func TestATurningHeadIsNoChange(t *testing.T) {
	if r := Judge(turn(1, sound), 0); r.Findings != nil || r.Shares != nil || !r.Closes {
		t.Errorf("got %+v", r)
	}
}

func TestAChangeOfGainOrDelayIsMeasured(t *testing.T) {
	drifting := func(seconds, _ float64, l, r complex128) (complex128, complex128) { return l, r * gain(-seconds/14.4) }
	for words, c := range map[string]struct {
		chain chain
		want  budget.Scores
	}{
		"left channel steps by +2.0 dB at 6.5 s": {switched(louderLeft), budget.Scores{ILD: 2, ERB: 2}},
		"right channel drifts by -1.0 dB":        {drifting, budget.Scores{ILD: 0.95, ERB: 0.95}},
		"right channel slips by":                 {switched(lateRight), budget.Scores{ITD: 40}},
	} {
		r := Judge(turn(1, c.chain), 0)
		if r.Findings != nil || len(r.Shares) != 1 {
			t.Errorf("%s: got %+v", words, r)
			continue
		}
		s := r.Shares[0]
		near := math.Abs(s.ILD-c.want.ILD) < 0.05 && math.Abs(s.ERB-c.want.ERB) < 0.05 && math.Abs(s.ITD-c.want.ITD) < 2
		if !near || !strings.Contains(s.Cure, words) {
			t.Errorf("%s: got %v, %q", words, s.Scores, s.Cure)
		}
	}
}

func TestARewiringIsNamedWithItsTime(t *testing.T) {
	for code, fault := range map[finding.Code]chain{
		finding.EarsMixed:        swapped,
		finding.PolarityReversed: invertedRight,
		finding.MicrophoneMoved: func(_, f float64, l, r complex128) (complex128, complex128) {
			return l * gain(-max(0, f-2000)/800), r
		},
		finding.ChannelFiltered: func(_, f float64, l, r complex128) (complex128, complex128) {
			lowCut := gain(min(0, f-500) / 30)
			return l * lowCut, r * lowCut
		},
	} {
		got := Judge(turn(1, switched(fault)), 0).Findings
		if len(got) != 1 || !code.Is(got[0]) || !strings.Contains(got[0].Message, "at 6.5 s") {
			t.Errorf("want %s at 6.5 s, got %v", code, got)
		}
	}
}

func TestAStepInTheTrebleCountsIfItLastsOrIsUndoneAtOnce(t *testing.T) {
	dulled := func(share func(seconds float64) float64) chain {
		return switched(func(seconds, f float64, l, r complex128) (complex128, complex128) {
			return l * gain(-share(seconds)*max(0, f-2000)/1000), r
		})
	}
	shadow := dulled(func(seconds float64) float64 { return (1 + math.Cos(math.Pi*min(1, (seconds-6.5)/5))) / 2 })
	if got := Judge(turn(1, shadow), 0).Findings; got != nil {
		t.Errorf("a shadow that sets in sharply and fades is %v", got)
	}
	if got := Judge(turn(1, shadow)[:60], 0).Findings; !finding.MicrophoneMoved.In(got) {
		t.Errorf("without the end of the turn to clear it, it is %v", got)
	}
	covered := dulled(func(seconds float64) float64 { return max(0, math.Copysign(1, 10.5-seconds)) })
	if got := Judge(turn(1, covered), 0).Findings; !finding.MicrophoneMoved.In(got) {
		t.Errorf("a microphone that is covered for 4 s is %v", got)
	}
}

func TestTheWayBackIsHeldAgainstTheWayThere(t *testing.T) {
	there := turn(1, sound)
	for words, through := range map[string]chain{
		"": sound, "by 2.0 dB": louderLeft, "has slipped by": lateRight, "polarity of the right channel": invertedRight,
	} {
		back := turn(2, through)
		slices.Reverse(back)
		for i := range back {
			back[i].Seconds = 30 - back[i].Seconds
		}
		if got := Differs(there, back, 0); !strings.Contains(got, words) || words == "" && got != "" {
			t.Errorf("got %q, want %q", got, words)
		}
	}
}
