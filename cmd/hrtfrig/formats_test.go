package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"hrtfrig/calibration"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/rig"
)

// stored copies the files of format 1, and returns the profile, the calibration and the session.
func stored(t *testing.T) (profile, calibrationFile, session string) {
	root := t.TempDir()
	if err := os.CopyFS(root, os.DirFS(filepath.Join("testdata", "format1"))); err != nil {
		t.Fatal(err)
	}
	found, _ := filepath.Glob(filepath.Join(root, "rig.calibrations", "simulated", "*", calibration.FileName))
	if len(found) != 1 {
		t.Fatalf("the calibrations are %v", found)
	}
	return filepath.Join(root, "rig.yaml"), found[0], filepath.Join(root, "session")
}

func TestWhatFormat1StoredStillOpens(t *testing.T) {
	t.Parallel()
	profile, _, session := stored(t)
	again := filepath.Join(t.TempDir(), "again.sofa")
	expect(t, exitGood, "Verdict: good", "identify", session, "--out", again)
	if s := scores(t, again, filepath.Join(session, sessiondir.SOFAFile), "--keep-delay"); s.NMSE > -35 || s.Directions.Matched != 24 {
		t.Errorf("its responses have changed: %+v", s)
	}
	expect(t, exitGood, "", "recover", session)
	expect(t, exitGood, "", "report", session)
	expect(t, exitGood, "", "report", "--rig", profile, "--out", filepath.Join(t.TempDir(), "calibration.html"))

	p, err := rig.Load(profile)
	if err != nil {
		t.Fatal(err)
	}
	c, err := calibration.Store(p, true).Latest()
	if err != nil || c.Check(p, c.Date) != nil || len(c.References()) != 2 {
		t.Errorf("the calibration no longer fits its profile: %v", err)
	}
}

// Its slots are scrambled, and it has a way back.
func TestWhatFormat2StoredStillOpens(t *testing.T) {
	t.Parallel()
	session, again := filepath.Join("testdata", "format2", "session"), filepath.Join(t.TempDir(), "again.sofa")
	expect(t, exitGood, "Verdict: good", "identify", session, "--out", again)
	if s := scores(t, again, filepath.Join(session, sessiondir.SOFAFile), "--keep-delay"); s.NMSE > -35 || s.Directions.Matched != 60 {
		t.Errorf("its responses have changed: %+v", s)
	}
}

func TestNewerFormatsAreRefusedByName(t *testing.T) {
	t.Parallel()
	raise := func(file, from, to string) {
		text, err := os.ReadFile(file)
		if err != nil || os.WriteFile(file, bytes.Replace(text, []byte(from), []byte(to), 1), 0o644) != nil {
			t.Fatal(err)
		}
	}
	profile, calibrationFile, session := stored(t)
	out := filepath.Join(t.TempDir(), "out")
	raise(filepath.Join(session, sessiondir.ManifestFile), `"format": 1`, `"format": 99`)
	expect(t, exitError, "newer hrtfrig", "identify", session, "--out", out)
	raise(calibrationFile, `"format": 1`, `"format": 99`)
	expect(t, exitError, "newer hrtfrig", "report", "--rig", profile, "--out", out)
	raise(profile, "\nformat: 1", "\nformat: 99")
	expect(t, exitError, "newer hrtfrig", "plan", "--rig", profile)
}
