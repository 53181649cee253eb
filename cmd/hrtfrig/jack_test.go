//go:build linux

package main

import (
	"math"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/device"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sim/faketable"
	"hrtfrig/internal/testkit/rigtest"
)

// overCable runs a command line with output 1 wired to both ears, and calls also with the open rig.
func overCable(t testing.TB, also func(), args ...string) outcome {
	return hrtfrig(device.WithObserver(t.Context(), func(*device.Bench) {
		rigtest.Wire(t, 1, 1)
		rigtest.Wire(t, 1, 2)
		also()
	}), args...)
}

func TestAWholeSessionThroughPortAudioAndGrbl(t *testing.T) {
	kill, fake := rigtest.StartJACK(t, 2, 2), faketable.Start(t, "grbl")
	profile := rigtest.File(t, rigtest.Keys{
		"audio": "{host_api: JACK, device: system}", "loudspeakers": "[{output: 1, elevation: 0, distance: 1.5m}]",
		"table": rigtest.Table(t, fake.Settings+", revolution: 5s, pre_roll: 200ms"),
	})
	out, raw := filepath.Join(t.TempDir(), "session"), filepath.Join(t.TempDir(), "raw.sofa")
	expect(t, exitGood, `"system": 2 in, 2 out`, "devices")
	expect(t, exitFailed, "hrtfrig calibrate", "measure", "--rig", profile, "--yes", "--out", out)
	if got := overCable(t, func() {}, "calibrate", "--rig", profile, "--yes"); got.code != exitGood && got.code != exitDoubtful {
		t.Fatalf("%+v", got)
	}
	if got := overCable(t, func() {}, "measure", "--rig", profile, "--yes", "--out", out); got.code != exitDoubtful || !strings.Contains(got.out, "cable") {
		t.Fatalf("%+v", got)
	}
	if fake.Moving() || math.Abs(fake.Angle()) > 0.01 {
		t.Errorf("the table is at %g°", fake.Angle())
	}
	expect(t, exitGood, "", "identify", out, "--raw", "--out", raw)
	for file, least := range map[string]float64{raw: 0.9999, filepath.Join(out, sessiondir.SOFAFile): 0.99} {
		set, err := sofa.Read(file)
		if err != nil {
			t.Fatal(err)
		}
		for i, pair := range set.Responses {
			for _, h := range pair {
				if peak, _ := dsp.Peak(h); math.Abs(peak-1) > 0.02 || peak*peak < least*dsp.Energy(h) {
					t.Fatalf("%s at %s: a peak of %g in an energy of %g is not a cable's", file, set.Directions[i], peak, dsp.Energy(h))
				}
			}
		}
	}

	got := overCable(t, func() {
		go func() {
			for fake.Angle() < 60 && t.Context().Err() == nil {
				time.Sleep(10 * time.Millisecond)
			}
			kill()
		}()
	}, "measure", "--rig", profile, "--yes", "--revolution", "12s", "--out", out+"-cut")
	f, err := sessiondir.Open(out + "-cut")
	if got.code != exitFailed || !strings.Contains(got.out, "stopped calling back") || fake.Moving() || err != nil || f.Manifest.Frames < 48000 {
		t.Errorf("with the server dead: %+v, %v", got, err)
	}
	// A console would still be running now. Whether the stream hangs is PortAudio's affair.
	hangs := strings.Contains(got.out+got.log, "does not close")
	if got := hrtfrig(t.Context(), "check", "--rig", profile); got.code == exitGood || hangs && !strings.Contains(got.out+got.log, "restart hrtfrig") {
		t.Errorf("afterwards: %+v", got)
	}
}
