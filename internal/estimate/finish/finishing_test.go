package finish

import (
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/sim"
	"hrtfrig/internal/testkit/measured"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

var head = sim.AnalyticHead(48000)

// rings is the built-in head from one elevation to another, seen from skew degrees further round.
func rings(lowest, highest, skew float64) *hrir.Set {
	var directions, seen []hrir.Direction
	for elevation := lowest; elevation <= highest; elevation += 5 {
		for azimuth := 0.0; azimuth < 360; azimuth += 4 {
			directions = append(directions, hrir.Direction{Azimuth: azimuth, Elevation: elevation, Distance: 1.5})
			seen = append(seen, hrir.Direction{Azimuth: azimuth - skew, Elevation: elevation})
		}
	}
	set := head.Set(seen)
	set.Directions = directions
	return set
}

func against(t *testing.T, got, want *hrir.Set) hrir.Scores {
	t.Helper()
	scores, err := hrir.Compare(got, want, hrir.CompareOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return scores
}

func shaped(t *testing.T, set *hrir.Set, change func(*rig.Output)) (*hrir.Set, verdict.Findings) {
	t.Helper()
	o := rig.DefaultOutput()
	change(&o)
	set, findings, err := Shape(set, Seating{}, o)
	if err != nil {
		t.Fatal(err)
	}
	return set, findings
}

func cleaned(raw *hrir.Set, references []hrir.Pair, o rig.Output) (*hrir.Set, verdict.Findings, error) {
	c, err := Clean(raw, references, raw.Taps(), o)
	if err != nil {
		return nil, nil, err
	}
	return c.Set, c.Findings, nil
}

// coloured is a ring behind a reference, cut to a slot.
func coloured(reference []float64, taps int) *hrir.Set {
	set := rings(0, 0, 0)
	for i, pair := range set.Responses {
		for ear, h := range pair {
			set.Responses[i][ear] = dsp.Resized(dsp.Convolve(h, reference), taps)
		}
		set.Loudspeakers = append(set.Loudspeakers, 0)
	}
	return set
}

// woofer is two first-order high-passes near 150 Hz, reversed and late.
func woofer() []float64 {
	x := make([]float64, 2000)
	x[12] = -0.3
	for range 2 {
		low := 0.0
		for k, v := range x {
			low += 0.02 * (v - low)
			x[k] -= low
		}
	}
	return x
}

func TestDivisionRestoresTheHeadAndItsBass(t *testing.T) {
	reference := woofer()
	set, findings, err := cleaned(coloured(reference, 256), []hrir.Pair{{reference, reference}}, rig.DefaultOutput())
	if err != nil || findings != nil {
		t.Fatal(findings, err)
	}
	scores := against(t, set, rings(0, 0, 0))
	if scores.NMSE > -35 || scores.Inverted || math.Abs(scores.Delay-48) > 0.01 || scores.ITD.P95 > 3 {
		t.Errorf("%v, %g samples late", scores, scores.Delay)
	}
	if bass, want := floats.Sum(set.Responses[9][0]), floats.Sum(rings(0, 0, 0).Responses[9][0]); math.Abs(dsp.AmplitudeDB(bass/want)) > 1 {
		t.Errorf("the gain at 0 Hz is %g, not %g", bass, want)
	}
	for _, step := range []string{"divided", "windowed", "continued flat"} {
		if !strings.Contains(set.Attributes["Finishing"], step) {
			t.Errorf("%q is not among %q", step, set.Attributes["Finishing"])
		}
	}
	if _, _, err := cleaned(coloured(reference, 256), []hrir.Pair{{reference, make([]float64, 9)}}, rig.DefaultOutput()); err == nil {
		t.Error("a silent reference was divided out")
	}
}

func TestTheBassJoinsAtAnyFrequency(t *testing.T) {
	o, click := rig.DefaultOutput(), append(make([]float64, head.Centre), 1)
	o.LowFrequency = new(rig.Hertz(1000)) // where the far ear's phase has turned more than half
	set, _, err := cleaned(coloured([]float64{1}, 256), []hrir.Pair{{click, click}}, o)
	if scores := against(t, set, rings(0, 0, 0)); err != nil || scores.NMSE > -30 || scores.Unseen != "" {
		t.Error(scores, scores.Unseen, err)
	}
}

func TestTheWindowEndsAheadOfAnEchoAndWarnsOfCuttingTheHead(t *testing.T) {
	reference := make([]float64, 300)
	reference[10], reference[190] = 1, 0.2
	raw := coloured(reference[:100], 512)
	for i, pair := range raw.Responses { // the echo comes from elsewhere, so no division undoes it
		echo := head.Set([]hrir.Direction{{Elevation: -60}}).Responses[0][0]
		floats.AddScaled(raw.Responses[i][0][190:], 0.2, dsp.Resized(echo, len(pair[0])-190))
	}
	set, findings, err := cleaned(raw, []hrir.Pair{{reference, reference}}, rig.DefaultOutput())
	if scores := against(t, set, rings(0, 0, 0)); err != nil || !findings.Has("window-shortened") || scores.NMSE > -35 {
		t.Errorf("%v: %v", scores, findings)
	}
	o := rig.DefaultOutput()
	o.Window = 400 * time.Microsecond
	if _, findings, _ := cleaned(rings(0, 0, 0), nil, o); !findings.Has("window-cuts-energy") {
		t.Error(findings)
	}
}

func TestTrebleThatALoudspeakerLacksIsOwnedUpTo(t *testing.T) {
	muffled := make([]float64, 256)
	for k := range 41 { // a low-pass at 14 kHz, over a floor of −40 dB
		muffled[20+k] = 0.99 * 0.58 * dsp.TaperedSinc(0.58*float64(k-20), 12, 5)
	}
	muffled[40] += 0.01
	o := rig.DefaultOutput()
	for _, boost := range []rig.Decibels{20, 60} {
		o.MaxBoost = boost
		c, err := Clean(coloured(muffled, 256), []hrir.Pair{{muffled, muffled}}, 256, o)
		if err != nil {
			t.Fatal(err)
		}
		erb := against(t, c.Set, rings(0, 0, 0)).ERB.P95
		if c.Findings.Has("treble-lacking") != (boost == 20) || (erb > 1) != (boost == 20) || math.Abs(c.Lacking-erb) > 0.3+erb/3 {
			t.Errorf("%g dB: ERB %.2f dB, by estimate %.2f: %v", boost, erb, c.Lacking, c.Findings)
		}
	}
}

func TestAPoleIsKeptOnce(t *testing.T) {
	set, _ := shaped(t, rings(85, 90, 0), func(*rig.Output) {})
	if len(set.Directions) != 91 || set.Directions[90].Elevation != 90 || set.Validate() != nil {
		t.Error(set.Directions)
	}
}

func TestKEMARSurvivesAFinerGridAndMinimumPhase(t *testing.T) {
	kemar := func() *hrir.Set {
		set, err := sofa.Read(measured.KEMAR(t))
		if err != nil {
			t.Fatal(err)
		}
		var near []int // its rings each have a delay of their own
		for i, d := range set.Directions {
			if math.Abs(d.Elevation) <= 20 && d.Azimuth <= 120 {
				near = append(near, i)
			}
		}
		return set.Subset(near)
	}
	finer, _ := shaped(t, kemar(), func(o *rig.Output) { o.Grid, o.Spacing = "even", 3 })
	if scores := against(t, finer, kemar()); scores.NMSE > -35 {
		t.Error(scores)
	}
	// Its far ear's half peak lies a lobe late, which once put the phase between the ears off by 200 µs.
	minimum, findings := shaped(t, kemar(), func(o *rig.Output) { o.MinimumPhase = true })
	scores := against(t, minimum, kemar())
	if strings.Contains(scores.Unseen, "phase between") || scores.ERB.P95 > 0.05 || !findings.Has("delays-apart") {
		t.Error(scores, scores.Unseen, findings)
	}
}

func TestAzimuthZeroUndoesATurnedHead(t *testing.T) {
	zeroed := func(o *rig.Output) { o.ZeroAzimuth = true }
	want, _ := shaped(t, rings(-10, 10, 0), zeroed)
	got, findings := shaped(t, rings(-10, 10, 14), zeroed)
	scores := against(t, got, want)
	if scores.NMSE > -35 || findings.Worst() != verdict.Doubtful || against(t, want, rings(-10, 10, 0)).ITD.P95 > 25 {
		t.Errorf("%v: %v", scores, findings)
	}
}

func TestDiffuseFieldEqualisationLeavesAFlatMeanAndMinimumPhaseTheCues(t *testing.T) {
	points, weights, _ := sphere.Lebedev(590)
	var directions []hrir.Direction
	for _, p := range points {
		azimuth, elevation := sphere.Angles(p)
		directions = append(directions, hrir.Direction{Azimuth: azimuth, Elevation: elevation})
	}
	set, _ := shaped(t, head.Set(directions), func(o *rig.Output) { o.DiffuseField = true })
	for _, hz := range []float64{300, 4000, 9000, 14000} {
		mean := 0.0
		for i, pair := range set.Responses {
			for _, h := range pair {
				var sum complex128
				for k, v := range h {
					sum += cmplx.Rect(v, 2*math.Pi*hz*float64(k)/48000)
				}
				mean += weights[i] * dsp.BinPower(sum) / 2
			}
		}
		if math.Abs(dsp.PowerDB(mean)) > 0.3 {
			t.Errorf("%g Hz: %.2f dB", hz, dsp.PowerDB(mean))
		}
	}
	set, _ = shaped(t, rings(0, 0, 0), func(o *rig.Output) { o.MinimumPhase = true })
	scores := against(t, set, rings(0, 0, 0))
	if scores.ITD.P95 > 0.1 || scores.ERB.P95 > 0.05 || dsp.HalfPeakOnset(set.Responses[67][0]) > 3 {
		t.Error(scores)
	}
}

func TestOtherGridsAreInterpolatedAndNothingIsInventedSilently(t *testing.T) {
	table := filepath.Join(t.TempDir(), "grid.csv")
	if err := os.WriteFile(table, []byte("Elevation;Azimuth\n12,5;-33\n-80;0\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		change          func(*rig.Output)
		least, outsides int
	}{
		"even":    {func(o *rig.Output) { o.Grid, o.Spacing, o.SampleRate = "even", 7, new(rig.Hertz(44100)) }, 600, 0},
		"marked":  {func(o *rig.Output) { o.Grid, o.Spacing, o.Unmeasured = "even", 30, "mark" }, 46, 7},
		"lebedev": {func(o *rig.Output) { o.Grid, o.Points, o.Unmeasured = "lebedev", 302, "omit" }, 220, 0},
		"file":    {func(o *rig.Output) { o.Grid, o.Directions, o.Unmeasured = "file", rig.Path(table), "mark" }, 2, 1},
	} {
		set, findings := shaped(t, rings(-40, 90, 0), c.change)
		inside := set.Measured()
		scores := against(t, inside, head.Set(inside.Directions))
		if scores.NMSE > -33 || len(set.Directions) < c.least || len(set.Directions)-len(inside.Directions) != c.outsides || len(findings) != 1 {
			t.Errorf("%s: %v in %d directions: %v", name, scores, len(set.Directions), findings)
		}
	}
	o := rig.DefaultOutput()
	o.Grid = "cipic"
	if _, _, err := Shape(rings(-10, 10, 0), Seating{}, o); err == nil || !strings.Contains(err.Error(), "outside the measured region") {
		t.Error(err)
	}
}

func TestMergingJoinsHalvesWeighsByErrorAndRefusesStrangers(t *testing.T) {
	lower, upper := rings(-20, 0, 0), rings(0, 20, 0)
	lower.Errors, upper.Errors = slices.Repeat([]float64{-20}, 450), slices.Repeat([]float64{-50}, 450)
	for i, pair := range upper.Responses {
		for ear, h := range pair {
			upper.Responses[i][ear] = append(make([]float64, 3), h...)
		}
	}
	floats.Scale(1.1, lower.Responses[449][0]) // the worse take errs in a shared direction
	merged, findings, err := Merge(lower, upper)
	scores := against(t, merged, rings(-20, 20, 0))
	if err != nil || len(merged.Directions) != 810 || scores.NMSE > -70 || findings.Worst() != verdict.Good {
		t.Errorf("%v: %v", scores, findings)
	}
	if _, findings, _ := Merge(rings(0, 0, 0), rings(0, 0, 25)); findings.Worst() != verdict.Failed {
		t.Error(findings)
	}
}
