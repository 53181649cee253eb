package calibration_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"hrtfrig/calibration"
	"hrtfrig/capture"
	"hrtfrig/internal/device"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sim"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/playback"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// arc has twelve loudspeakers, enough to locate the microphones.
func arc(t *testing.T, simulation string, more rigtest.Keys) *rig.Profile {
	keys := rigtest.Keys{
		"loudspeakers": "[{output: 1, count: 12, elevation: -66, elevation_step: 14, distance: 1.5m}]",
		"simulation":   "{" + simulation + "}",
	}
	for key, value := range more {
		keys[key] = value
	}
	return rigtest.Profile(t, keys)
}

func open(t *testing.T, p *rig.Profile) *device.Bench {
	b, err := device.Open(t.Context(), p, device.Options{Occupant: sim.CentreMicrophones, Simulate: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = b.Close() })
	return b
}

func measure(t *testing.T, p *rig.Profile, o calibration.Options) (*calibration.Calibration, *sim.Rig) {
	t.Helper()
	b := open(t, p)
	c, err := calibration.Measure(t.Context(), b.Stream, p, o)
	if err != nil {
		t.Fatal(err)
	}
	return c, b.SimulatedRig
}

// alarms lists what is worse than a note, as code@loudspeaker.
func alarms(findings verdict.Findings) (all []string) {
	for _, f := range findings {
		if f.Level > verdict.Good {
			all = append(all, fmt.Sprint(f.Code, "@", f.Loudspeaker))
		}
	}
	return slices.Sorted(slices.Values(all))
}

func TestAHealthyRigIsMeasuredRightAndRaisesNoAlarm(t *testing.T) {
	t.Parallel()
	var worst [3]float64
	for seed := range 12 {
		thd, snr := []float64{0.003, 0.01, 0.03}[seed%3], 95-10*(seed%3)+5*(seed%2) // the same margin for each
		p := arc(t, fmt.Sprintf("seed: %d, peak_snr: %ddB, loudspeakers: {gain: 2dB, resonance: 6dB, misplacement: 2cm, thd: "+
			"%g}, microphones: {resonance: 4dB}", seed, snr, thd),
			rigtest.Keys{"audio": "{driver: simulated, loopback_output: 13, loopback_input: 3}",
				"calibration": "{sweep: 1s, response: 40ms}"})
		c, truth := measure(t, p, calibration.Options{})
		if found := alarms(c.Findings); found != nil {
			t.Errorf("seed %d: %v", seed, c.Findings)
		}
		for m, l := range c.Loudspeakers {
			real, level := truth.Loudspeakers[m], 0.0
			for _, microphone := range truth.Microphones {
				power := 0.0
				for sixth := range 25 {
					share := 500 * math.Exp2(float64(sixth)/6) / p.Rate()
					power += real.Power(share) * microphone.Power(share) / 25
				}
				level += dsp.PowerDB(power) / 2
			}
			if l.THD == nil {
				t.Fatalf("seed %d: a THD of %g was not heard", seed, thd)
			}
			for i, wrong := range []float64{l.Delay - real.Distance/p.SpeedOfSound()*p.Rate(), l.Level - level,
				*l.THD - dsp.AmplitudeDB(thd)} {
				worst[i] = max(worst[i], math.Abs(wrong))
			}
		}
	}
	t.Logf("at worst %.3f samples, %.3f dB of level and %.2f dB of THD", worst[0], worst[1], worst[2])
	if worst[0] > 0.1 || worst[1] > 0.1 || worst[2] > 1 {
		t.Error("that is too much")
	}
}

func TestEveryPlantedFaultIsNamedForItsLoudspeaker(t *testing.T) {
	t.Parallel()
	for seed := range 10 {
		at := func(i int) int { return 1 + (seed+2*i)%12 }
		var faults, want []string
		for i, fault := range [][2]string{
			{"dead", "dead"}, {"reversed", "reversed"}, {"rattling", "rattling"},
			{"misplaced", "wrong-distance"}, {"weak", "wrong-level"}, {"twin", "shared-loudspeaker"},
		} {
			faults = append(faults, fmt.Sprintf("{kind: %s, loudspeaker: %d}", fault[0], at(i)))
			want = append(want, fmt.Sprint(fault[1], "@", at(i)))
		}
		want = append(want, fmt.Sprint("shared-loudspeaker@", at(5)%12+1))
		c, _ := measure(t, arc(t, fmt.Sprintf("seed: %d, loudspeakers: {thd: 0.5%%}, faults: [%s]", seed, strings.Join(faults, ", ")),
			rigtest.Keys{"calibration": "{sweep: 700ms, response: 40ms}"}), calibration.Options{})
		slices.Sort(want)
		if !slices.Equal(alarms(c.Findings), want) {
			t.Errorf("seed %d: got %v, want %v", seed, alarms(c.Findings), want)
		}
	}
}

func TestAMicrophoneOffCentreIsLocated(t *testing.T) {
	t.Parallel()
	for seed := range 4 {
		c, _ := measure(t, arc(t, fmt.Sprintf("seed: %d, loudspeakers: {misplacement: 3mm}, microphones: {front: -4cm, up: 6cm}", seed),
			nil), calibration.Options{})
		if o := c.Offset; !slices.Equal(alarms(c.Findings), []string{"microphone-off-centre@0"}) ||
			math.Hypot(o.Front+0.04, o.Up-0.06) > 0.01 {
			t.Errorf("%+v: %v", o, c.Findings)
		}
	}
}

func TestAnEchoIsFoundAndTheSlotLengthened(t *testing.T) {
	t.Parallel()
	p := arc(t, "echo: {level: -14dB, delay: 8ms}", nil)
	c, _ := measure(t, p, calibration.Options{})
	if echo := c.Loudspeakers[3].Reflection; echo == nil || math.Abs(echo.Level+14) > 1 || math.Abs(echo.Delay-0.008) > 0.0005 ||
		!c.Check(p, time.Now()).Has("slot-too-short") {
		t.Fatalf("%+v: %v", echo, c.Findings)
	}
	p.Excitation.Taps = c.Recommendation.Taps
	if p.Excitation.Taps < 430 || p.Excitation.Taps > 640 || c.Check(p, time.Now()) != nil {
		t.Errorf("%d taps: %v", p.Excitation.Taps, c.Check(p, time.Now()))
	}
}

func TestACalibrationIsStoredRepeatedComparedAndAged(t *testing.T) {
	t.Parallel()
	p := arc(t, "faults: [{kind: reversed, loudspeaker: 3}]", rigtest.Keys{"calibration": "{sweep: 600ms, microphones: in-turn}"})
	failed, _ := measure(t, p, calibration.Options{})
	if !failed.Check(p, time.Now()).Has("calibration-failed") {
		t.Error(failed.Findings)
	}
	p.Simulation.Faults = nil
	mended, _ := measure(t, p, calibration.Options{Previous: failed, Only: []int{2}})
	history := calibration.Store(p, true)
	for _, c := range []*calibration.Calibration{failed, mended} {
		if _, err := history.Add(c); err != nil {
			t.Fatal(err)
		}
	}
	stored, err := history.Latest()
	if err != nil || stored.Check(p, time.Now()) != nil || stored.Stimulus.Total > failed.Stimulus.Total*0.8 ||
		!slices.Equal(stored.References()[5][1], mended.References()[5][1]) {
		t.Fatalf("%v: %v", err, stored.Check(p, time.Now()))
	}
	if !stored.Check(p, time.Now().AddDate(0, 2, 0)).Has("calibration-old") {
		t.Error("its age goes unnoticed")
	}

	b := open(t, p)
	b.Stream.Align(playback.Alignment{Gains: slices.Concat([]float64{1, 0.75}, slices.Repeat([]float64{1}, 10))}, nil)
	drifted, err := calibration.Measure(t.Context(), b.Stream, p, calibration.Options{Previous: stored})
	if found := alarms(drifted.Findings); err != nil || len(found) != 1 || !strings.HasSuffix(found[0], "@2") ||
		math.Abs(drifted.Loudspeakers[1].Drift.Level+2.5) > 0.1 {
		t.Errorf("%v: %v", err, drifted.Findings)
	}
	p.Loudspeakers[4].Elevation++
	if !stored.Check(p, time.Now()).Has("calibration-different-setup") {
		t.Error("another set-up goes unnoticed")
	}
}

// withCalibrator hears a tone of −20 dB while one has been asked for.
type withCalibrator struct {
	capture.Exchanger
	on bool
}

func (w *withCalibrator) Exchange(ctx context.Context, source playback.Source, frames int) (capture.Inputs, error) {
	in, err := w.Exchanger.Exchange(ctx, source, frames)
	for k := 0; w.on && err == nil && k < frames; k++ {
		v := float32(0.1 * math.Sin(2*math.Pi*1000*float64(k)/48000))
		in.Ears[0][k], in.Ears[1][k] = v, v
	}
	return in, err
}

func TestACalibratorGivesTheLevelInTheRoom(t *testing.T) {
	t.Parallel()
	table := filepath.Join(t.TempDir(), "microphone.txt")
	if err := os.WriteFile(table, []byte("Hz\tdB\n20\t0\n1000\t0\n4000\t0\n8000\t6\n20000\t6\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	p := arc(t, "loudspeakers: {gain: 0dB, resonance: 0dB, misplacement: 0cm}, microphones: {resonance: 0dB}", rigtest.Keys{
		"audio": "{device: x}", "calibration": "{sweep: 300ms, calibrator: 94dB}",
		"microphones": fmt.Sprintf("{left: {correction: '%s'}, right: {correction: '%[1]s'}}", table)})
	x := &withCalibrator{Exchanger: open(t, p).Stream}
	c, err := calibration.Measure(t.Context(), x, p, calibration.Options{Prompt: func(_ context.Context, instruction string) error {
		x.on = strings.HasPrefix(instruction, "Put the calibrator")
		return nil
	}})
	if err != nil || math.Abs(c.Microphones[0].FullScale-114) > 0.05 {
		t.Fatalf("%+v: %v", c, err)
	}
	// Twelve sweeps at −30 dB behind −20 dB, of whose band the correction takes 6 dB from two thirds.
	source := calibration.Excitation(p)
	want := 114 + dsp.PowerDB(2*12*source.Loudness().RMS*source.Loudness().RMS) - 20 + dsp.PowerDB((4+2.15+14.6/4)/22.6)
	if spl, known := c.SPL(source); !known || math.Abs(spl-want) > 0.3 {
		t.Errorf("%.1f dB SPL, not %.1f", spl, want)
	}
}
