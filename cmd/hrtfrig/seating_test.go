package main

import (
	"bytes"
	"context"
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/session"
)

var askew = rigtest.Keys{"simulation": "{person: {yaw: -6, up: -3cm}}"}

func TestTheCheckTellsHowToSit(t *testing.T) {
	t.Parallel()
	profile := rigtest.File(t, askew)
	got := expect(t, exitGood, "° to the left, sit 5 cm higher", "check", "--rig", profile)
	if !strings.Contains(got.out, "not heard: pitch, front, left") {
		t.Error(got.out)
	}
	expect(t, exitGood, `"yaw_deg": -`, "check", "--rig", profile, "--json")
}

func TestTheOperatorCanListenAgainAndStillDecline(t *testing.T) {
	t.Parallel()
	var shown bytes.Buffer
	term := &terminal{in: strings.NewReader("l\nL\nn\n"), log: &shown}
	var s *session.Session
	s = session.New(rigtest.Profile(t, askew), session.Options{
		Folder: filepath.Join(t.TempDir(), "session"),
		Confirm: func(ctx context.Context, _ *session.Checkup) error {
			return askLeave(ctx, "Start?", listeningAgain(s, newKeys(term, newScreen(term), func() {})))
		},
	})
	result, err := s.Measure(t.Context())
	if !errors.Is(err, errDeclined) || result.Folder != "" || strings.Count(shown.String(), "cm higher") != 2 {
		t.Errorf("%v after: %s", err, &shown)
	}
}
