package head_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/head"
	simhead "hrtfrig/internal/sim/head"
	"hrtfrig/internal/testkit/measured"
	"hrtfrig/verdict"
)

const rate = 48000

func rings(step, to float64, elevations ...float64) (directions []hrir.Direction) {
	for _, elevation := range elevations {
		for azimuth := 0.0; azimuth < to; azimuth += step {
			directions = append(directions, hrir.Direction{Azimuth: azimuth, Elevation: elevation, Distance: 1.5})
		}
	}
	return directions
}

func expectSound(t *testing.T, h *simhead.Head) {
	t.Helper()
	for _, posture := range []simhead.Posture{
		{},
		{Angles: pose.Angles{Yaw: 9, Roll: 5}, Offset: r3.Vec{Y: 0.04}},
		{Angles: pose.Angles{Yaw: -9, Roll: 5, Pitch: 5}, Offset: r3.Vec{X: 0.03, Y: -0.03, Z: 0.02}},
	} {
		for _, directions := range [][]hrir.Direction{
			rings(15, 360, -30, 0, 30, 60), rings(15, 360, 0), rings(30, 360, 0), rings(30, 360, 40), rings(45, 360, -30, 0, 45),
			rings(15, 200, 0, 30), rings(15, 290, 0, 30),
		} {
			if report := head.Judge(h.Seated(posture, directions, 343), head.Options{}); len(report.Findings) > 0 {
				t.Errorf("%+v in %d directions: %v", posture, len(directions), report.Findings)
			}
		}
	}
}

func TestHeadsAreNotAccused(t *testing.T) {
	kemar, err := simhead.Read(measured.KEMAR(t), rate)
	if err != nil {
		t.Fatal(err)
	}
	expectSound(t, kemar)
	expectSound(t, simhead.Analytic(rate))
}

// fault changes one pair in place.
type fault func(pair hrir.Pair)

func mixed(a, b, c, d float64) fault {
	return func(pair hrir.Pair) {
		for k, left := range pair[0] {
			pair[0][k], pair[1][k] = a*left+b*pair[1][k], c*left+d*pair[1][k]
		}
	}
}

// filtered gives some ears a response, as a function of s = j·frequency.
func filtered(response func(s complex128) complex128, ears ...int) fault {
	return func(pair hrir.Pair) {
		fft := dsp.NewFFT(4 * len(pair[0]))
		for _, ear := range ears {
			bins := fft.Forward(nil, dsp.Resized(pair[ear], fft.Len()))
			for f := range bins {
				bins[f] *= response(complex(0, float64(f)*rate/float64(fft.Len())))
			}
			copy(pair[ear], fft.Inverse(nil, bins))
		}
	}
}

func delay(seconds float64) func(complex128) complex128 {
	return func(s complex128) complex128 { return cmplx.Exp(-2 * math.Pi * s * complex(seconds, 0)) }
}

func lowCut(corner complex128) func(complex128) complex128 {
	return func(s complex128) complex128 { return s * s / (s*s + math.Sqrt2*corner*s + corner*corner) }
}

func lowPass(corner complex128) func(complex128) complex128 {
	return func(s complex128) complex128 {
		return cmplx.Pow(corner*corner/(s*s+math.Sqrt2*corner*s+corner*corner), 2)
	}
}

func levelled(pair hrir.Pair) {
	for _, h := range pair {
		floats.Scale(1/floats.Norm(h, 2), h)
	}
}

func spoilt(spoil fault) *hrir.Set {
	set := simhead.Analytic(rate).Seated(simhead.Posture{Angles: pose.Angles{Yaw: 4}}, rings(15, 360, -30, 0, 45), 343)
	for _, pair := range set.Responses {
		spoil(pair)
	}
	return set
}

func TestFaultsOfTheChainAreNamed(t *testing.T) {
	echo := func(s complex128) complex128 { return 1 + 0.25*delay(1.5e-3)(s) }
	for name, c := range map[string]struct {
		fault
		level verdict.Level
		code  finding.Code
		says  string
	}{
		"swapped":          {mixed(0, 1, 1, 0), verdict.Failed, finding.EarsSwapped, ""},
		"one reversed":     {mixed(1, 0, 0, -1), verdict.Doubtful, finding.PolarityReversed, "antiphase"},
		"both reversed":    {mixed(-1, 0, 0, -1), verdict.Good, finding.PolarityReversed, "both"},
		"20 dB down":       {mixed(1, 0, 0, 0.1), verdict.Failed, finding.EarsImbalanced, "right ear"},
		"1 dB down":        {mixed(0.89, 0, 0, 1), verdict.Doubtful, finding.EarsImbalanced, "left"},
		"left twice":       {mixed(1, 0, 1, 0), verdict.Doubtful, finding.EarsMixed, "mono"},
		"the sum twice":    {mixed(1, 1, 1, 1), verdict.Doubtful, finding.EarsMixed, "mono"},
		"mid and side":     {mixed(1, 1, 1, -1), verdict.Doubtful, finding.EarsMixed, "mid/side"},
		"crosstalk":        {mixed(1, 0.05, 0.05, 1), verdict.Doubtful, finding.EarsMixed, "26 dB"},
		"strong crosstalk": {mixed(1, 0.4, 0.4, 1), verdict.Doubtful, finding.EarsMixed, "crosstalk"},
		"one-way leak":     {mixed(1, 0, -0.2, 1), verdict.Doubtful, finding.EarsMixed, "crosstalk"},
		"a fraction late":  {filtered(delay(0.8/rate), 1), verdict.Doubtful, finding.ChannelDelayed, "right"},
		"far too late":     {filtered(delay(0.6e-3), 0), verdict.Doubtful, finding.ChannelDelayed, "left"},
		"one low cut":      {filtered(lowCut(300), 0), verdict.Doubtful, finding.ChannelFiltered, "left ear has less bass"},
		"a slight low cut": {filtered(lowCut(80), 0), verdict.Good, finding.ChannelFiltered, "left ear has less bass"},
		"two low cuts":     {filtered(lowCut(700), 0, 1), verdict.Doubtful, finding.ChannelFiltered, "low cut"},
		"one low pass":     {filtered(lowPass(8000), 1), verdict.Doubtful, finding.ChannelFiltered, "right"},
		"two low passes":   {filtered(lowPass(8000), 0, 1), verdict.Doubtful, finding.ChannelFiltered, "both"},
		"gain control":     {levelled, verdict.Doubtful, finding.GainControlled, ""},
		"monitor echo":     {filtered(echo, 0, 1), verdict.Doubtful, finding.MonitorEcho, "1.5 ms"},
	} {
		found := head.Judge(spoilt(c.fault), head.Options{}).Findings
		if len(found) != 1 || found[0].Level != c.level || !c.code.Is(found[0]) || !strings.Contains(found[0].Message, c.says) {
			t.Errorf("%s: %v", name, found)
		}
	}
}

func TestBalanceAndDelayAreMeasured(t *testing.T) {
	report := head.Judge(spoilt(func(pair hrir.Pair) {
		mixed(1, 0, 0, dsp.Amplitude(-0.4))(pair)
		filtered(delay(40e-6), 1)(pair)
	}), head.Options{})
	if math.Abs(report.Balance-0.4) > 0.15 || math.Abs(report.Delay-40e-6) > 5e-6 {
		t.Errorf("%.2f dB and %.0f µs, want 0.4 and 40", report.Balance, 1e6*report.Delay)
	}
}

func TestNoiseIsNoHead(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	set := spoilt(func(pair hrir.Pair) {
		for k := range pair[0] {
			pair[0][k], pair[1][k] = random.NormFloat64(), random.NormFloat64()
		}
	})
	for raw, want := range map[bool]verdict.Level{false: verdict.Doubtful, true: verdict.Good} {
		if found := head.Judge(set, head.Options{Raw: raw}).Findings; !finding.NoHead.In(found) || found.Worst() != want {
			t.Errorf("raw %t: %v", raw, found)
		}
	}
	if found := head.Judge(hrir.NewSet(rate, rings(15, 360, 0), 1), head.Options{}).Findings; !finding.NoSound.In(found) {
		t.Errorf("silence: %v", found)
	}
}
