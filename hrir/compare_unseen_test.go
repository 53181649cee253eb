package hrir_test

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
)

// filtered changes each response's spectrum, in 1024 taps.
func filtered(set *hrir.Set, gain func(direction, ear int, hz float64) complex128) *hrir.Set {
	out, fft := set.Blank(1024), dsp.NewFFT(1024)
	for i, pair := range set.Responses {
		for ear, h := range pair {
			bins := fft.Forward(nil, dsp.Resized(h, 1024))
			for k := range bins {
				bins[k] *= gain(i, ear, float64(k)*set.SampleRate/1024)
			}
			fft.Inverse(out.Responses[i][ear], bins)
		}
	}
	return out
}

func where(condition bool, gain complex128) complex128 {
	if condition {
		return gain
	}
	return 1
}

// lowCut is Butterworth's of the second order, at 200 Hz.
func lowCut(hz float64) complex128 {
	s := complex(0, hz/200)
	return s * s / (s*s + math.Sqrt2*s + 1)
}

func TestWhatTheThreeScoresMissIsNamed(t *testing.T) {
	want := grid(48000, 20, 0)
	late := func(hz, seconds float64) complex128 { return cmplx.Rect(1, -2*math.Pi*hz*seconds) }
	for words, gain := range map[string]func(i, ear int, hz float64) complex128{
		"a reversed ear":    func(_, ear int, _ float64) complex128 { return where(ear == hrir.Left, -1) },
		"opposite polarity": func(i, _ int, _ float64) complex128 { return where(i%3 == 0, -1) },
		"grossly different": func(i, _ int, _ float64) complex128 { return where(i == 7, 0.1) },
		"from direction to": func(i, _ int, hz float64) complex128 { return late(hz, 2e-3*float64(i%2)) },
		"bass":              func(_, _ int, hz float64) complex128 { return lowCut(hz) * lowCut(hz) },
		"level differs":     func(_, _ int, hz float64) complex128 { return where(hz > 7200 && hz < 8800, 0.2) },
		"length":            func(_, _ int, hz float64) complex128 { return 0.96 + 0.28*late(hz, 15e-3) },
	} {
		s := compare(t, filtered(want, gain), want, hrir.CompareOptions{})
		if !strings.Contains(s.Unseen, words) {
			t.Errorf("want %q, got %q with %v", words, s.Unseen, s)
		}
	}
	dull, err := hrir.Resample(want, 16000)
	if s := compare(t, dull, want, hrir.CompareOptions{}); err != nil || !s.Inaudible() || !strings.Contains(s.Unseen, "above 8 kHz") {
		t.Errorf("%+v: %v", s, err)
	}
	harmless := filtered(want, func(_, _ int, hz float64) complex128 { return -1.02 * late(hz, 1.3e-3) })
	if s := compare(t, harmless, want, hrir.CompareOptions{}); s.Unseen != "" {
		t.Errorf("a common delay and sign: %s", s.Unseen)
	}
}

func atDistance(set *hrir.Set, metres float64) *hrir.Set {
	for i, pair := range set.Responses {
		set.Directions[i].Distance = metres
		floats.Scale(1/metres, pair[hrir.Left])
		floats.Scale(1/metres, pair[hrir.Right])
	}
	return set
}

func TestDistancesAreKeptApart(t *testing.T) {
	near, far := atDistance(grid(48000, 10, 0), 0.3), atDistance(grid(48000, 10, 0), 1.5)
	for name, c := range map[string]struct {
		parts  []*hrir.Set
		shells int
	}{
		"one grid twice":           {[]*hrir.Set{far, near}, 2},
		"a little apart":           {[]*hrir.Set{far, atDistance(grid(48000, 10, 0), 1.4), near}, 3},
		"two grids far apart":      {[]*hrir.Set{far, atDistance(grid(48000, 13, 1.5), 0.3)}, 2},
		"two arcs, ring in ring":   {[]*hrir.Set{far, atDistance(grid(48000, 10, 5), 1.3)}, 1},
		"one distance, held twice": {[]*hrir.Set{far, far}, 1},
	} {
		shells := hrir.Joined(c.parts).Shells()
		if len(shells) != c.shells || c.shells > 1 && (shells[0].Distance() != 0.3 || len(shells[c.shells-1].Directions) != len(far.Directions)) {
			t.Errorf("%s: %d shells", name, len(shells))
		}
	}
	both := hrir.Joined([]*hrir.Set{near, far})
	if s := compare(t, both, atDistance(grid(48000, 13, 1.5), 1.5), hrir.CompareOptions{}); s.NMSE > -20 {
		t.Errorf("against the far shell: %v", s)
	}
	if _, err := hrir.Compare(both, grid(48000, 10, 0), hrir.CompareOptions{}); err == nil || !strings.Contains(err.Error(), "0.3 m, 1.5 m") {
		t.Errorf("against another distance: %v", err)
	}
}
