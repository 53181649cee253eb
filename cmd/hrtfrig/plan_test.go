package main

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"hrtfrig/internal/testkit/rigtest"
)

func planOf(t *testing.T, arguments ...string) (plan planResult) {
	t.Helper()
	if err := json.Unmarshal([]byte(expect(t, exitGood, "", append([]string{"plan", "--json"}, arguments...)...).out), &plan); err != nil {
		t.Fatal(err)
	}
	return plan
}

func TestAPlanKnowsOnlyWhatTheCalibrationHeard(t *testing.T) {
	t.Parallel()
	profile := rigtest.File(t, rigtest.Keys{
		"simulation": "{peak_snr: 100dB}", "table": "{driver: simulated, revolution: auto}", "excitation": "{taps: auto}",
	})
	assumed := planOf(t, "--rig", profile)
	if assumed.PeakSNR != 75 || !strings.Contains(strings.Join(assumed.Notes, " "), "is assumed") {
		t.Errorf("without a calibration: %+v", assumed.Plan)
	}
	expect(t, exitGood, "", "calibrate", "--rig", profile, "--peak-snr", "65dB")
	// The profile still says 100 dB.
	heard := planOf(t, "--rig", profile)
	if math.Abs(heard.PeakSNR-65) > 3 || heard.Taps >= assumed.Taps || !heard.Inaudible {
		t.Errorf("with one: %+v", heard.Plan)
	}
	if given := planOf(t, "--rig", profile, "--revolution", "33s"); given.Revolution != 33 ||
		given.Alternatives[0].Revolution != heard.Revolution {
		t.Errorf("with --revolution: %+v", given)
	}
	expect(t, exitUsage, "or auto", "plan", "--rig", profile, "--revolution", "0s")
}
