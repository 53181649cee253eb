//go:build acceptance

package main

import (
	"path/filepath"
	"testing"

	"hrtfrig/internal/testkit/measured"
)

func TestAcceptanceOfARecordingOfOtherSoftware(t *testing.T) {
	t.Parallel()
	in := func(name string) string { return measured.File(t, filepath.Join("foreign", name)) }
	got := identified(t, []string{"--recording", in("ears.wav"), "--excitation", in("period.wav"), "--angles", in("angles.csv"),
		"--elevations=-40,-15,0,15,45,75", "--taps", "256", "--latency", "700"}, "--raw")
	s := scores(t, got, in("expected.sofa"), "--keep-delay")
	t.Log(s)
	if s.NMSE > -50 {
		t.Error("that is too much")
	}
}
