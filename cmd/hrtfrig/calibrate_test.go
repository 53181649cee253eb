package main

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"testing"

	"hrtfrig/calibration"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/session"
)

func TestACalibratorPutsTheCeilingAndTheExposureInDecibelsSPL(t *testing.T) {
	t.Parallel()
	profile := rigtest.File(t,
		rigtest.Keys{"simulation": "{microphones: {resonance: 0dB}}", "limits": "{spl: 80dB, speed: 90deg/s, acceleration: 180deg/s2}"})
	var c calibration.Calibration
	if err := json.Unmarshal([]byte(expect(t, exitGood, "", "calibrate", "--rig", profile, "--calibrator", "94dB", "--json").out),
		&c); err != nil || math.Abs(c.Microphones[1].FullScale-120) > 0.02 {
		t.Fatalf("%+v: %v", c.Microphones, err)
	}
	out := filepath.Join(t.TempDir(), "session")
	got := hrtfrig(t.Context(), "measure", "--rig", profile, "--level", "-20dB", "--out", out)
	if _, err := os.Stat(out); got.code == exitGood || err == nil {
		t.Errorf("86 dB SPL were played: %+v", got)
	}
	// Four sines at −30 dB behind −20 dB are 76 dB SPL, of which the A curve takes about 3 dB in white noise.
	var result session.Result
	if err := json.Unmarshal([]byte(expect(t, exitGood, "", "measure", "--rig", profile, "--json", "--out", out).out),
		&result); err != nil || math.Abs(result.Exposure.LAeq-73) > 1.5 {
		t.Errorf("%+v: %v", result.Exposure, err)
	}
}

func TestAHeadphoneFilterFlattensTheEarphones(t *testing.T) {
	t.Parallel()
	out := filepath.Join(t.TempDir(), "filter.wav")
	expect(t, exitGood, "5 seatings", "headphones", "--rig",
		rigtest.File(t, rigtest.Keys{"simulation": "{microphones: {resonance: 0dB}}"}), "--out", out)
	filter, _, err := wavfile.ReadAll(out)
	if err != nil || len(filter) != 2 {
		t.Fatal(err)
	}
	if _, at := dsp.Peak(filter[0]); at > 2 {
		t.Errorf("a minimum-phase filter peaks at tap %d", at)
	}
	// The simulated left earphone rings by 8 dB at 3.4 kHz; the skirts of its other resonances take 0.1 dB.
	bins := dsp.NewFFT(4800).Forward(nil, dsp.Resized(dsp.Converted[float64](filter[0]), 4800))
	if cut := dsp.AmplitudeDB(cmplx.Abs(bins[340] / bins[20])); math.Abs(cut+7.9) > 0.7 {
		t.Errorf("it has %.1f dB there", cut)
	}
}
