package head_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/judge/head"
	"hrtfrig/internal/testkit/measured"
	"hrtfrig/verdict"
)

func redirected(move func(d *hrir.Direction)) func(*hrir.Set) {
	return func(set *hrir.Set) {
		for i := range set.Directions {
			move(&set.Directions[i])
			set.Directions[i] = set.Directions[i].Folded()
		}
	}
}

// changedAt changes the one pair that is nearest to an azimuth on the horizon.
func changedAt(azimuth float64, change func(pair *hrir.Pair)) func(*hrir.Set) {
	return func(set *hrir.Set) {
		away := func(i int) float64 {
			return math.Hypot(set.Directions[i].Azimuth-azimuth, set.Directions[i].Elevation)
		}
		nearest := 0
		for i := range set.Directions {
			if away(i) < away(nearest) {
				nearest = i
			}
		}
		change(&set.Responses[nearest])
	}
}

func late(h []float64, taps int) {
	copy(h[taps:], h)
	clear(h[:taps])
}

// storedFaults are keyed by the words that must name them.
var storedFaults = map[string]func(*hrir.Set){
	"azimuths run the wrong way": redirected(func(d *hrir.Direction) { d.Azimuth = -d.Azimuth }),
	"front and back":             redirected(func(d *hrir.Direction) { d.Azimuth = 180 - d.Azimuth }),
	"upside down":                redirected(func(d *hrir.Direction) { d.Elevation = -d.Elevation }),
	"faces azimuth":              redirected(func(d *hrir.Direction) { d.Azimuth += 30 }),
	"not the responses":          redirected(func(d *hrir.Direction) { d.Azimuth += 90 }),
	"radians":                    redirected(func(d *hrir.Direction) { d.Azimuth, d.Elevation = d.Azimuth/57.3, d.Elevation/57.3 }),
	"an ear is silent":           changedAt(200, func(p *hrir.Pair) { clear(p[1]) }),
	"the ears are swapped":       changedAt(70, func(p *hrir.Pair) { p[0], p[1] = p[1], p[0] }),
	"in antiphase":               changedAt(10, func(p *hrir.Pair) { floats.Scale(-1, p[0]) }),
	"one ear is later":           changedAt(10, func(p *hrir.Pair) { late(p[1], 50) }),
	"early or late":              changedAt(10, func(p *hrir.Pair) { late(p[0], 130); late(p[1], 130) }),
}

func expectStoredFaultsNamed(t *testing.T, path string) {
	t.Helper()
	read := func() *hrir.Set {
		set, err := sofa.Read(path)
		if err != nil {
			t.Fatal(err)
		}
		set = hrir.WithoutDelays(set)
		for i, pair := range set.Responses { // with room for what is made late
			set.Responses[i] = hrir.Pair{dsp.Resized(pair[0], 512), dsp.Resized(pair[1], 512)}
		}
		return set
	}
	if findings := head.JudgeStored(read(), false); findings.Worst() != verdict.Good {
		t.Errorf("%s is accused: %v", path, findings)
	}
	for words, spoil := range storedFaults {
		set := read()
		spoil(set)
		findings := head.JudgeStored(set, false).WorstFirst()
		if findings.Worst() != verdict.Doubtful || !strings.Contains(findings[0].Message, words) {
			t.Errorf("%s, %s: %v", path, words, findings)
		}
	}
}

func TestAStoredSetsFaultsAreNamed(t *testing.T) {
	expectStoredFaultsNamed(t, measured.KEMAR(t))
}
