package main

import (
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/testkit/measured"
)

// kemarFile stores every fifth direction of KEMAR, as change leaves them.
func kemarFile(t *testing.T, change func(*hrir.Set) *hrir.Set) string {
	whole, err := sofa.Read(measured.KEMAR(t))
	if err != nil {
		t.Fatal(err)
	}
	var some []int
	for i := 0; i < len(whole.Directions); i += 5 {
		some = append(some, i)
	}
	path := filepath.Join(t.TempDir(), "kemar.sofa")
	if err := sofa.Write(path, change(whole.Subset(some))); err != nil {
		t.Fatal(err)
	}
	return path
}

func unchanged(set *hrir.Set) *hrir.Set { return set }

func TestEachCommandKeepsAFilesDistancesApart(t *testing.T) {
	t.Parallel()
	far, scratch := kemarFile(t, unchanged), t.TempDir()
	both := kemarFile(t, func(set *hrir.Set) *hrir.Set {
		near := set.Blank(set.Taps())
		for i, pair := range set.Responses {
			near.Directions[i].Distance = 0.3
			floats.ScaleTo(near.Responses[i][hrir.Left], 5, pair[hrir.Left])
			floats.ScaleTo(near.Responses[i][hrir.Right], 5, pair[hrir.Right])
		}
		return hrir.Joined([]*hrir.Set{near, set})
	})
	export := func(from, name, words string, flags ...string) string {
		out := filepath.Join(scratch, name)
		expect(t, exitGood, words, append([]string{"export", from, "--spacing", "30", "--unmeasured", "omit", "--out", out}, flags...)...)
		return out
	}
	alone, whole := export(far, "alone.sofa", ""), export(both, "whole.sofa", "0.3 m, 1.4 m")
	for _, file := range []string{whole, export(both, "chosen.sofa", "", "--distance", "140cm")} {
		if s := scores(t, file, alone); s.NMSE > -200 {
			t.Errorf("%s: %v", file, s)
		}
	}
	if s := scores(t, whole, alone, "--distance", "0.3"); s.Level < 13.9 || s.Level > 14.1 {
		t.Errorf("the near shell is %.1f dB louder", s.Level)
	}
	expect(t, exitUsage, "choose one of 0.3 m, 1.4 m", "compare", both, far, "--distance", "1m")
	expect(t, exitUsage, "--distance", "merge", both, far, "--out", filepath.Join(scratch, "merged.sofa"))
	expect(t, exitError, "choose one of 0.3 m, 1.4 m", "check", "--head", both, "--head-distance", "1m")
	expect(t, exitGood, "the farthest", "render", both, "--path", write(t, "path.csv", "time_s,azimuth_deg\n0,0\n0.1,9\n"),
		"--out", filepath.Join(scratch, "sound.wav"))
}

func TestCompareDoesNotPassAReversedEar(t *testing.T) {
	t.Parallel()
	reversed := kemarFile(t, func(set *hrir.Set) *hrir.Set {
		for _, pair := range set.Responses {
			floats.Scale(-1, pair[hrir.Right])
		}
		return set
	})
	expect(t, exitFailed, "three scores miss it", "compare", reversed, kemarFile(t, unchanged), "--check")
}

func TestExportNamesWhatNoHeadDoesAndStillWrites(t *testing.T) {
	t.Parallel()
	swapped := kemarFile(t, func(set *hrir.Set) *hrir.Set {
		for i, pair := range set.Responses {
			set.Responses[i] = hrir.Pair{pair[hrir.Right], pair[hrir.Left]}
		}
		return set
	})
	out := filepath.Join(t.TempDir(), "out.sofa")
	expect(t, exitDoubtful, "The ears are swapped", "export", swapped, "--out", out)
	if s := scores(t, out, swapped); s.NMSE > -100 {
		t.Errorf("the file was changed: %v", s)
	}
}
