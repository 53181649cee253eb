package passes

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	turning "hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/sim"
	"hrtfrig/internal/sim/head"
	"hrtfrig/playback"
)

const rate, taps = 48000, 256

var (
	analytic   = head.Analytic(rate)
	elevations = []float64{-40, 0, 40, 80}
)

// trip is a turn there and straight back, of a head that yaws.
type trip struct {
	signal      string
	there, back float64 // s
	yaw         func(seconds float64) float64
}

func (c trip) record(t *testing.T) (take identify.Take, later []identify.Span) {
	t.Helper()
	x, err := playback.NewExcitation(c.signal, len(elevations), taps, rate, 1)
	if err != nil {
		t.Fatal(err)
	}
	floats.Scale(0.01, x)
	turned, end := int64(c.there*rate), int64((c.there+c.back)*rate)
	logged := func(frame float64) float64 {
		return 10 - 380*min(frame/rate/c.there, (c.there+c.back-frame/rate)/c.back)
	}
	turn := sim.Turn{Head: analytic, Elevations: elevations, Excitation: x, Taps: taps, Frames: int(end), PeakSNR: 90, Azimuth: logged}
	if c.yaw != nil {
		turn.Azimuth = func(frame float64) float64 { return logged(frame) - c.yaw(frame/rate) }
	}
	take = identify.Take{
		Recording: identify.Samples(turn.Render()), SampleRate: rate, Excitation: x, Taps: taps,
		Azimuth: logged, Usable: identify.Span{End: turned},
	}
	for _, elevation := range elevations {
		take.Loudspeakers = append(take.Loudspeakers, identify.Loudspeaker{Elevation: elevation, Distance: 1000})
	}
	return take, []identify.Span{{First: turned, End: end}}
}

func join(t *testing.T, take identify.Take, later []identify.Span) *Joined {
	t.Helper()
	j, err := Join(t.Context(), take, later)
	if err != nil {
		t.Fatal(err)
	}
	return j
}

// score holds a take's estimate against the head in a posture.
func score(t *testing.T, take identify.Take, posture head.Posture) hrir.Scores {
	t.Helper()
	result, err := identify.Identify(t.Context(), take, identify.Options{AzimuthStep: 10})
	if err != nil {
		t.Fatal(err)
	}
	if found := result.Report.Disturbances; len(found) > 0 {
		t.Errorf("nobody coughed: %+v", found)
	}
	scores, err := hrir.Compare(result.Set, analytic.Seated(posture, result.Set.Directions, 343), hrir.CompareOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return scores
}

func TestTakingAPoseOutGivesWhatTheOppositePoseWouldHear(t *testing.T) {
	t.Parallel()
	for _, signal := range []string{playback.PerfectSweep, playback.RandomPhase, playback.Ternary, playback.OddPerfect} {
		take, _ := trip{signal: signal, there: 3, back: 0.01}.record(t)
		e, p := newExcitation(take), pose{yaw: 2, front: 3, left: -4, up: 5}
		c := course{[]float64{0, 1}, []pose{p, p}}
		steadied, err := e.steadied(t.Context(), c, []identify.Span{take.Usable})
		if err != nil {
			t.Fatal(err)
		}
		opposite := head.Posture{Angles: turning.Angles{Yaw: -2}, Offset: r3.Vec{X: -0.003, Y: 0.004, Z: -0.005}}
		before, after := score(t, take, opposite), score(t, steadied, opposite)
		t.Log(signal, before, after)
		// Only a sweep parts the loudspeakers of a turning head cleanly.
		if before.NMSE < -10 || after.NMSE > -22 || signal == playback.PerfectSweep && after.NMSE > -33 {
			t.Errorf("%s: %v, and untouched %v", signal, after, before)
		}
	}
}

func TestTheLeverageIsThatOfTheSimulatedHead(t *testing.T) {
	t.Parallel()
	take := identify.Take{SampleRate: rate, Taps: 512, Loudspeakers: []identify.Loudspeaker{{Elevation: 35}}}
	take.Azimuth, take.Excitation = func(float64) float64 { return 40 }, make([]float64, take.Taps)
	onset := func(p head.Posture, ear int) float64 {
		slot, seen := make([]float64, take.Taps), look{ear: ear}
		copy(slot, analytic.Seated(p, []hrir.Direction{{Azimuth: 40, Elevation: 35, Distance: 100}}, 343).Responses[0][ear])
		newListener(take, nil).hear(&seen, slot)
		return seen.onset
	}
	for axis, unit := range [clock]head.Posture{
		yaw: {Angles: turning.Angles{Yaw: 1}}, roll: {Angles: turning.Angles{Roll: 1}},
		front: {Offset: r3.Vec{X: 0.001}}, left: {Offset: r3.Vec{Y: 0.001}}, up: {Offset: r3.Vec{Z: 0.001}},
	} {
		for ear := range 2 {
			got, want := leverage(sourceAt(take, 0, 0), ear)[axis], (onset(unit.Scaled(2), ear)-onset(unit.Scaled(-2), ear))/4
			if math.Abs(got/want-1) > 0.35 {
				t.Errorf("axis %d delays ear %d by %.2f µs, not %.2f", axis, ear, want, got)
			}
		}
	}
}

func TestSwayIsMeasuredAndMostlyTakenOut(t *testing.T) {
	t.Parallel()
	// Of this yaw of 2° RMS, 0.8° is the same in both passes.
	sway := func(seconds float64) float64 { return 2 * math.Sqrt2 * math.Sin(2*math.Pi*(seconds-4)/7.3+0.4) }
	for _, signal := range []string{playback.PerfectSweep, playback.RandomPhase} {
		take, later := trip{signal: signal, there: 4, back: 4, yaw: sway}.record(t)
		j := join(t, take, later)
		first, joined := score(t, take, head.Posture{}), score(t, j.AsOne(), head.Posture{})
		t.Log(j.Report, first, joined)
		if !j.Report.Joined || j.Report.Sway < 1 || j.Report.Sway > 4 || j.Report.ITD < joined.ITD.P95/2 {
			t.Errorf("%s: %+v, for %v", signal, j.Report, joined)
		}
		take.Usable.End = later[0].End
		plain := score(t, take, head.Posture{})
		if joined.ITD.P95 > 0.6*first.ITD.P95 || joined.NMSE > first.NMSE-6 || joined.ERB.P95 > plain.ERB.P95/2 {
			t.Errorf("%s: both passes give %v, the first %v, their plain mean %v", signal, joined, first, plain)
		}
	}
}

func TestAStillHeadIsLeftAsItIs(t *testing.T) {
	t.Parallel()
	take, later := trip{signal: playback.PerfectSweep, there: 3, back: 3}.record(t)
	j := join(t, take, later)
	first, joined := score(t, take, head.Posture{}), score(t, j.AsOne(), head.Posture{})
	t.Log(j.Report, first, joined)
	if !j.Report.Joined || j.Report.Sway > 0.05 || j.Report.Shift > 1e-4 || joined.NMSE > first.NMSE+0.1 {
		t.Errorf("%+v: both passes give %v, the first %v", j.Report, joined, first)
	}
}

func TestALogThatIsLateIsCorrectedAndIsNoSway(t *testing.T) {
	t.Parallel()
	take, later := trip{signal: playback.PerfectSweep, there: 3, back: 3}.record(t)
	logged := take.Azimuth
	take.Azimuth = func(frame float64) float64 { return logged(frame - 0.012*rate) } // 1.5°
	j := join(t, take, later)
	first, joined := score(t, take, head.Posture{}), score(t, j.AsOne(), head.Posture{})
	t.Log(j.Report, first, joined)
	if first.Inaudible() || joined.ITD.P95 > 3 || j.Report.Sway > 0.2 {
		t.Errorf("%+v: both passes give %v, the first %v", j.Report, joined, first)
	}
}

func TestAWorseWayBackIsOnlyAWitness(t *testing.T) {
	t.Parallel()
	take, later := trip{signal: playback.PerfectSweep, there: 3, back: 3}.record(t)
	ears, random := take.Recording.(identify.Samples), rand.New(rand.NewPCG(1, 2))
	for name, spoil := range map[string]func(float32) float32{
		"a microphone that slipped": func(v float32) float32 { return v * 0.8 },
		"noise":                     func(v float32) float32 { return v + 0.004*float32(random.NormFloat64()) },
	} {
		spoilt := identify.Samples{slices.Clone(ears[0]), ears[1]}
		for k := later[0].First; k < later[0].End; k++ {
			spoilt[0][k] = spoil(spoilt[0][k])
		}
		take.Recording = spoilt
		j := join(t, take, later)
		t.Log(j.Report)
		if !j.Report.Compared || j.Report.Joined || !j.Untouched || len(j.Passes) != 1 {
			t.Errorf("%s: %+v", name, j.Report)
		}
	}
}

func TestAPersonWhoSitsAnewForTheWayBackKeepsTheFirstPass(t *testing.T) {
	t.Parallel()
	take, later := trip{signal: playback.PerfectSweep, there: 3, back: 3}.record(t)
	anew := course{[]float64{3 * rate, 3.05 * rate}, []pose{{}, {roll: 1, front: 3, up: -4}}}
	take, err := newExcitation(take).steadied(t.Context(), anew, later)
	if err != nil {
		t.Fatal(err)
	}
	if j := join(t, take, later); !j.Report.Compared || !j.Untouched || j.Report.Shift < 0.001 || j.Report.ITD > hrir.AudibleITD {
		t.Errorf("%+v", j.Report)
	}
}

func TestPassesThatNoPoseBringsTogetherAreNotJoined(t *testing.T) {
	t.Parallel()
	take, later := trip{signal: playback.PerfectSweep, there: 3, back: 3}.record(t)
	// A steady rise of a head that took the loudspeakers for above and below it by turns delays them as no pose does.
	muddled := take
	muddled.Loudspeakers = []identify.Loudspeaker{{Elevation: 90}, {Elevation: -90}, {Elevation: 90}, {Elevation: -90}}
	rise := course{frames: []float64{0, 3 * rate, 6 * rate}, poses: []pose{{up: 4}, {}, {up: -4}}}
	spoilt, err := newExcitation(muddled).steadied(t.Context(), rise, []identify.Span{{End: later[0].End}})
	if err != nil {
		t.Fatal(err)
	}
	spoilt.Loudspeakers = take.Loudspeakers
	r, err := newExcitation(spoilt).register(t.Context(), []identify.Span{take.Usable, later[0]})
	if err != nil {
		t.Fatal(err)
	}
	if r.unexplained() < mostUnexplained || !join(t, spoilt, later).Untouched {
		t.Errorf("%.1f µs are unexplained", r.unexplained())
	}
}

func TestTheWayBackFillsAHoleThatCouldNotBeBridged(t *testing.T) {
	t.Parallel()
	turned := func(seconds float64) float64 { return 1.5 * max(0, min(1, 2*(seconds-11.5))) }
	for _, c := range []trip{{playback.PerfectSweep, 3, 3, nil}, {playback.PerfectSweep, 12, 2.2, turned}} {
		take, later := c.record(t)
		hole := identify.Span{First: take.Usable.End * 4 / 10, End: take.Usable.End * 5 / 10}
		take.Masked = []identify.Span{hole}
		for _, ear := range take.Recording.(identify.Samples) {
			clear(ear[hole.First:hole.End])
		}
		if _, err := identify.Identify(t.Context(), take, identify.Options{}); !errors.As(err, new(*identify.GapError)) {
			t.Fatalf("the first pass alone gives %v", err)
		}
		j := join(t, take, later)
		scores := score(t, j.AsOne(), head.Posture{})
		t.Log(j.Report, scores)
		if j.Report.Joined != (c.back == c.there) || !j.Report.Compared || scores.ITD.P95 > 5 || scores.NMSE > -30 {
			t.Errorf("back in %g s: %v, %+v", c.back, scores, j.Report)
		}
	}
}

func TestNoiseIsPatchedButNotCompared(t *testing.T) {
	t.Parallel()
	take, later := trip{signal: playback.Noise, there: 1, back: 1}.record(t)
	take.Masked = []identify.Span{{First: 0.2 * rate, End: 0.3 * rate}}
	j := join(t, take, later)
	if j.Report.Compared || len(j.Passes) != 2 || j.Passes[1].First > 1.7*rate || j.Passes[1].End < 1.8*rate || j.Passes[1].End > 1.9*rate {
		t.Errorf("%+v, %v", j.Report, j.Passes)
	}
}

func TestPassesWithNothingToCompareAreNoWitness(t *testing.T) {
	t.Parallel()
	take, later := trip{signal: playback.PerfectSweep, there: 2, back: 2}.record(t)
	silent, masked := take, take
	silent.Recording = identify.Samples{make([]float32, 4*rate), make([]float32, 4*rate)}
	masked.Masked = later
	for name, j := range map[string]*Joined{
		"one pass": join(t, take, nil), "silence": join(t, silent, later), "all masked": join(t, masked, later),
		"a moment": join(t, take, []identify.Span{{First: later[0].First, End: later[0].First + 100}}),
		"beyond":   join(t, take, []identify.Span{{First: 5 * rate, End: 6 * rate}}),
	} {
		if j.Report != (identify.Passes{}) || !j.Untouched {
			t.Errorf("%s: %+v", name, j.Report)
		}
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Join(ended, take, later); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
