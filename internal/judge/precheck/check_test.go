package precheck_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/capture"
	"hrtfrig/internal/device"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/precheck"
	"hrtfrig/internal/measure/calibrate"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/internal/sim/head"
	"hrtfrig/internal/testkit/measured"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/playback"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

const arc = "[{output: 1, count: 10, elevation: -40, elevation_step: 14, distance: 1.5m}]"

// seated is a calibrated, simulated rig with a person in it.
type seated struct {
	*testing.T
	*device.Bench
	profile *rig.Profile
	options precheck.Options
}

func newSeated(t *testing.T, loudspeakers, simulation string) seated {
	p := rigtest.Profile(t, rigtest.Keys{"loudspeakers": loudspeakers, "simulation": simulation})
	c, err := calibrate.Simulation(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	b, err := device.Open(t.Context(), p, device.Options{Table: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = b.Close() })
	b.Stream.Align(c.Alignment(), nil)
	return seated{t, b, p, precheck.Options{References: c.ReferencesFor(p.Excitation.Taps), Arrival: 2000}}
}

func (s seated) hear(posture head.Posture) *record.Seating {
	s.SimulatedPerson.Sit(posture)
	if err := s.Stream.Sleep(s.Context(), time.Second/2); err != nil {
		s.Fatal(err)
	}
	seating, _, err := precheck.Seat(s.Context(), s.Stream, s.profile, s.options)
	if err != nil {
		s.Fatal(err)
	}
	return seating
}

func (s seated) check() *record.Check {
	c, err := precheck.Run(s.Context(), s.Stream, s.profile, s.options)
	if err != nil {
		s.Fatal(err)
	}
	return c
}

func TestEachWayOfSittingWronglyGetsItsOwnCure(t *testing.T) {
	t.Parallel()
	s := newSeated(t, arc, "{}")
	well := s.hear(head.Posture{})
	if len(well.Advice) > 0 || well.Left != nil {
		t.Fatalf("sitting well: %+v", well)
	}
	for _, c := range []struct {
		posture head.Posture
		cure    string
		axis    func(*record.Seating) *float64
		change  float64
	}{
		{head.Posture{Angles: pose.Angles{Yaw: 5}}, "° to the right", func(s *record.Seating) *float64 { return s.Yaw }, 5},
		{head.Posture{Angles: pose.Angles{Yaw: -5}}, "° to the left", func(s *record.Seating) *float64 { return s.Yaw }, -5},
		{head.Posture{Angles: pose.Angles{Roll: 5}}, "left shoulder", func(s *record.Seating) *float64 { return s.Roll }, 5},
		{head.Posture{Angles: pose.Angles{Roll: -5}}, "right shoulder", func(s *record.Seating) *float64 { return s.Roll }, -5},
		{head.Posture{Offset: r3.Vec{Z: 0.06}}, "cm lower", func(s *record.Seating) *float64 { return s.Up }, 0.06},
		{head.Posture{Offset: r3.Vec{Z: -0.03}}, "cm higher", func(s *record.Seating) *float64 { return s.Up }, -0.03},
		{head.Posture{Offset: r3.Vec{X: 0.05}}, "cm back", func(s *record.Seating) *float64 { return s.Front }, 0.05},
		{head.Posture{Offset: r3.Vec{X: -0.04}}, "cm forward", func(s *record.Seating) *float64 { return s.Front }, -0.04},
	} {
		got := s.hear(c.posture)
		if len(got.Advice) != 1 || !strings.HasSuffix(got.Advice[0], c.cure) || precheck.Advice(got).Worst() != verdict.Good {
			t.Errorf("%+v: %q, far: %v", c.posture, got.Advice, got.Far)
		}
		// The built-in head's ITD grows a third faster than a sphere's.
		if share := (*c.axis(got) - *c.axis(well)) / c.change; share < 0.9 || share > 1.45 {
			t.Errorf("%+v is heard %.2f times as large", c.posture, share)
		}
	}
	if far := s.hear(head.Posture{Angles: pose.Angles{Yaw: -30}, Offset: r3.Vec{Z: -0.2}}); precheck.Advice(far).Worst() != verdict.Doubtful {
		t.Errorf("turned by 30° and 20 cm low: %+v", far)
	}
	if c := s.check(); c.Findings.Worst() != verdict.Good {
		t.Errorf("that seat is taken for a fault of the rig: %v", c.Findings)
	}
}

func TestAMeasuredHeadIsHeardInAnOfficeWithOneEarReversed(t *testing.T) {
	t.Parallel()
	s := newSeated(t, arc, "{room: office, peak_snr: 70dB, chain: [{kind: reversed, ear: left}], head: '"+measured.KEMAR(t)+"'}")
	if got := s.hear(head.Posture{}); len(got.Advice) > 0 {
		t.Errorf("sitting well: %q", got.Advice)
	}
	got := s.hear(head.Posture{Angles: pose.Angles{Yaw: -6, Roll: 5}})
	if math.Abs(*got.Yaw+6) > 1.5 || math.Abs(*got.Roll-5) > 1.5 {
		t.Errorf("yaw %.1f°, roll %.1f°", *got.Yaw, *got.Roll)
	}
}

func TestAnEchoOfAnotherLoudspeakerIsNoEarlyArrival(t *testing.T) {
	t.Parallel()
	s := newSeated(t, "[{output: 1, count: 5, elevation: -40, elevation_step: 30, distance: 1.5m}]",
		"{room: office, seed: 100112, loudspeakers: {gain: 2dB, resonance: 5dB}, person: {yaw: 5.6, roll: 1.2, front: -3.7cm, up: -3.5cm}}")
	if c := s.check(); finding.LoudspeakerDelay.In(c.Findings) {
		t.Error(c.Findings)
	}
}

func TestOnlyWhatTheLoudspeakersShowIsTold(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		loudspeakers, heard string
		uncalibrated        bool
	}{
		{"[{output: 1, elevation: 0, distance: 1.5m}]", "yaw", false},
		{"[{output: 1, elevation: 45, distance: 1.5m}]", "", false},
		{"[{output: 1, elevation: 0, azimuth: 90, distance: 1.5m}]", "", false},
		{"[{output: 1, count: 4, elevation: -30, elevation_step: 30, distance: 1.5m}]", "yaw roll up", false},
		{"[{output: 1, count: 4, elevation: -30, elevation_step: 30, azimuth: 180, distance: 1.5m}]", "yaw roll", true},
	} {
		s := newSeated(t, c.loudspeakers, "{}")
		if c.uncalibrated {
			s.options.References = nil
		}
		var heard []string
		if got := s.hear(head.Posture{Angles: pose.Angles{Yaw: 6}}); got != nil {
			for i, axis := range []*float64{got.Yaw, got.Roll, got.Front, got.Left, got.Up} {
				if axis != nil {
					heard = append(heard, strings.Fields("yaw roll front left up")[i])
				}
			}
			if !slices.ContainsFunc(got.Advice, func(words string) bool { return strings.HasSuffix(words, "° to the right") }) {
				t.Errorf("%s: %q", c.loudspeakers, got.Advice)
			}
		}
		if strings.Join(heard, " ") != c.heard {
			t.Errorf("%s shows %q", c.loudspeakers, heard)
		}
	}
}

func TestTheCheckNamesFaultsOfTheRig(t *testing.T) {
	t.Parallel()
	const aside = "[{output: 1, count: 3, elevation: -20, elevation_step: 20, azimuth: 40, distance: 1.5m}]"
	for simulation, want := range map[string]finding.Code{
		"{}":                                "",
		"{microphones: {swapped: true}}":    finding.EarsSwapped,
		"{microphones: {imbalance: -30dB}}": finding.EarsImbalanced,
	} {
		c := newSeated(t, aside, simulation).check()
		if want == "" && (c.Findings.Worst() != verdict.Good || !c.SideConfirmed) || want != "" && !want.In(c.Findings) {
			t.Errorf("%s: %v", simulation, c.Findings)
		}
	}
}

// stalling loses a stretch of its first exchanges, and flags them as a driver would.
type stalling struct {
	capture.Exchanger
	stalls int
}

func (s *stalling) Exchange(ctx context.Context, source playback.Source, frames int) (capture.Inputs, error) {
	inputs, err := s.Exchanger.Exchange(ctx, source, frames)
	if err != nil || s.stalls == 0 {
		return inputs, err
	}
	s.stalls--
	inputs.Xruns++
	for _, ear := range inputs.Ears {
		clear(ear[frames/20 : frames/5])
	}
	return inputs, nil
}

func TestAStallDuringTheCheckIsNoFaultOfALoudspeaker(t *testing.T) {
	t.Parallel()
	s := newSeated(t, arc, "{}")
	for stalls, healthy := range map[int]bool{2: true, 99: false} {
		c, err := precheck.Run(t.Context(), &stalling{s.Stream, stalls}, s.profile, s.options)
		if err != nil {
			t.Fatal(err)
		}
		if (c.Findings.Worst() == verdict.Good) != healthy {
			t.Errorf("after %d stalls: %v", stalls, c.Findings)
		}
	}
}
