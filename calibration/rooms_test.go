package calibration_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"hrtfrig/calibration"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/rig"
)

// roomRig has four loudspeakers, as small and as unequal as those of a measured arc.
func roomRig(t *testing.T, room, more string) *rig.Profile {
	const loudspeakers = "{gain: 2dB, resonance: 5dB, droop: 20dB, low_pass: 13kHz, thd: 0.3%}"
	return rigtest.Profile(t, rigtest.Keys{
		"simulation":  fmt.Sprintf("{room: %s, loudspeakers: %s%s}", room, loudspeakers, more),
		"table":       "{driver: simulated, revolution: auto}",
		"excitation":  "{taps: auto}",
		"calibration": "{sweep: 700ms}",
	})
}

func TestAHealthyRigIsGoodInEveryRoom(t *testing.T) {
	t.Parallel()
	for room, rings := range map[string]float64{"chamber": 0.03, "booth": 0.025, "office": 0.25} {
		p := roomRig(t, room, "")
		c, truth := measure(t, p, calibration.Options{})
		if alarms(c.Findings) != nil || alarms(c.Check(p, time.Now())) != nil || !c.Findings.Has("small-loudspeakers") {
			t.Errorf("%s: %v", room, c.Findings)
		}
		var wrong []float64
		for m, l := range c.Loudspeakers {
			wrong = append(wrong, l.Distance-truth.Loudspeakers[m].Distance)
		}
		if kept := float64(len(c.References()[0][0])) / p.Rate(); kept < rings || slices.Max(wrong)-slices.Min(wrong) > 0.002 {
			t.Errorf("%s: %.3f s are kept, and the distances err by %v m", room, kept, wrong)
		}
		p.Excitation.Taps = 256
		if !c.Check(p, time.Now()).Has("slot-too-short") {
			t.Errorf("%s: 256 taps pass", room)
		}
	}
}

func TestReverberationHidesNoFault(t *testing.T) {
	t.Parallel()
	p := roomRig(t, "office", ", faults: [{kind: rattling, loudspeaker: 2}, {kind: weak, loudspeaker: 4}]")
	c, _ := measure(t, p, calibration.Options{})
	if found := alarms(c.Findings); !slices.Equal(found, []string{"rattling@2", "wrong-level@4"}) {
		t.Error(c.Findings)
	}
}

func TestABandThatTheProfileAsksForIsEnforced(t *testing.T) {
	t.Parallel()
	p := roomRig(t, "none", "")
	p.Calibration.Tolerances.BandLow = 200
	if c, _ := measure(t, p, calibration.Options{}); len(alarms(c.Findings)) != 4 || !c.Findings.Has("narrow-band") {
		t.Error(c.Findings)
	}
}

// Where the bass lies about 10 dB down, the edge of one make's band is anywhere between 200 and 700 Hz.
func TestAShelfInTheBassIsNoDamage(t *testing.T) {
	t.Parallel()
	p := rigtest.Profile(t, rigtest.Keys{
		"loudspeakers": "[{output: 1, count: 5, elevation: -40, elevation_step: 30, distance: 1.5m}]",
		"simulation":   "{room: chamber, seed: 100014, loudspeakers: {gain: 2dB, resonance: 5dB, droop: 12dB}}",
		"calibration":  "{sweep: 600ms}",
	})
	c, _ := measure(t, p, calibration.Options{})
	if c.Findings.Has("narrow-band") || !slices.ContainsFunc(c.Loudspeakers, func(l calibration.Loudspeaker) bool { return l.BandLow > 500 }) {
		t.Error(c.Findings)
	}
}

// A few centimetres away, the tail moves every band of a response by decibels.
func TestAnotherTailIsNoDrift(t *testing.T) {
	t.Parallel()
	p := roomRig(t, "office", "")
	earlier, _ := measure(t, p, calibration.Options{})
	for m := range earlier.Loudspeakers {
		for b := range earlier.Frequencies {
			earlier.Loudspeakers[m].Response[b] += 3 * math.Sin(float64(b*b+m))
		}
	}
	if c, _ := measure(t, p, calibration.Options{Previous: earlier}); alarms(c.Findings) != nil || c.Previous.IsZero() {
		t.Error(c.Findings)
	}
}

func TestTheNoiseIsKeptForTheForecast(t *testing.T) {
	t.Parallel()
	var levels []float64
	for _, snr := range []string{"60dB", "80dB"} {
		p := roomRig(t, "none", ", peak_snr: "+snr)
		c, _ := measure(t, p, calibration.Options{})
		levels = append(levels, dsp.Median(c.Noise))
		// The simulated noise is 35 dB stronger in the bass.
		if shelf := dsp.Median(c.Noise[:8]) - dsp.Median(c.Noise[len(c.Noise)-8:]); math.Abs(shelf-35) > 3 {
			t.Errorf("a shelf of %.1f dB", shelf)
		}
	}
	if math.Abs(levels[0]-levels[1]-20) > 1 {
		t.Error(levels)
	}
}
