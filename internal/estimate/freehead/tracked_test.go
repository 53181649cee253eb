package freehead_test

import (
	"math"
	"strings"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/estimate/freehead"
	"hrtfrig/internal/testkit/measured"
	"hrtfrig/internal/testkit/trial"
	"hrtfrig/playback"
)

// hundredOf gives 100 neighbouring directions of a file, with the 200 taps that the thesis' head has.
func hundredOf(t *testing.T, path string, first int) *hrir.Set {
	whole, err := sofa.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	var indices []int
	for i := range 100 {
		indices = append(indices, first+i)
	}
	head := whole.Subset(indices)
	for i, pair := range head.Responses {
		head.Responses[i] = hrir.Pair{pair[0][:200], pair[1][:200]}
	}
	return head
}

// The thesis' figures follow from its noise, so they hold for another head too. 'make reproduce' has its own.
func TestMolinasFiguresAreReachedAndBeaten(t *testing.T) {
	expectMolinasFigures(t, hundredOf(t, measured.KEMAR(t), 260))
}

func expectMolinasFigures(t *testing.T, head *hrir.Set) {
	for _, c := range []struct {
		signal          string
		blocks          int
		published, gain float64
	}{{playback.PerfectSweep, 12, -40.7, 5}, {playback.Noise, 3, -39.8, 2}} {
		take, err := trial.Molina(head, c.signal, c.blocks)
		if err != nil {
			t.Fatal(err)
		}
		progressive, err := freehead.Progressive(t.Context(), take, head.Directions, trial.MolinaBlock)
		fitted, other := freehead.Fit(t.Context(), take, head.Directions)
		if err != nil || other != nil {
			t.Fatal(err, other)
		}
		theirs, ours := trial.MeanNMSE(progressive.Set, head), trial.MeanNMSE(fitted.Set, head)
		if math.Abs(theirs-c.published) > 2 || ours > c.published-c.gain {
			t.Errorf("%s: progressive %.1f dB, ours %.1f dB", c.signal, theirs, ours)
		}
	}
}

func TestCoverageIsAShareOfTheSphereAndLeadsOn(t *testing.T) {
	c := freehead.NewCoverage()
	for azimuth := 0.0; azimuth <= 40; azimuth += 10 {
		c.Pass(sphere.At(azimuth, 0), true)
	}
	if v := c.View(0.6); strings.Count(v.Map[18], "#") != 9 || v.Target[1] != 0 || v.Advice != "turn right 25°" {
		t.Errorf("%s: %s", v.Map[18], v.Advice)
	}
	for _, p := range sphere.Spiral(20000) {
		if _, elevation := sphere.Angles(p); math.Abs(elevation) < 30 {
			c.Pass(p, false)
		}
	}
	if want := math.Sin(32.5 * math.Pi / 180); math.Abs(c.Share()-want) > 0.002 {
		t.Errorf("%g is covered, not %g", c.Share(), want)
	}
}
