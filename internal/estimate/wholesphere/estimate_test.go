package wholesphere

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/divide"
	"hrtfrig/internal/estimate/snapshot"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sim"
	"hrtfrig/internal/sim/head"
	"hrtfrig/playback"
)

const rate, taps, period = 32000, 192, 16 * taps

// turn is one of the analytic head before 16 loudspeakers in scrambled slots, some 5° apart.
type turn struct {
	periods float64
	signal  string
	// ripple is the share by which the speed varies, and behind the azimuth of the second half of the loudspeakers.
	ripple, behind float64
	coughs         []int
}

type recorded struct {
	identify.Take
	division *divide.Division
	truth    *head.Head
}

func (c turn) record(t *testing.T) recorded {
	t.Helper()
	x, err := playback.NewExcitation(c.signal, period/taps, taps, rate, 1)
	if err != nil {
		t.Fatal(err)
	}
	floats.Scale(0.01, x)
	frames := int((c.periods + 2) * period)
	ears := identify.Samples{make([]float32, frames), make([]float32, frames)}
	r := recorded{Take: identify.Take{Recording: ears, SampleRate: rate, Excitation: x, Taps: taps, Usable: identify.Span{End: int64(frames)}}}
	r.Azimuth = func(frame float64) float64 {
		share := frame / period / c.periods
		return 11 - 360*(share+c.ripple*math.Sin(6*math.Pi*share)/(6*math.Pi))
	}
	for half, offset := range []float64{0, c.behind} {
		s := sim.Turn{
			Head: head.Analytic(rate), Taps: taps, Frames: frames, PeakSNR: 90, Coughs: c.coughs, Seed: half,
			Excitation: slices.Concat(x[half*period/2:], x[:half*period/2]),
			Azimuth:    func(frame float64) float64 { return r.Azimuth(frame) + offset },
		}
		for m := 8 * half; m < 8*half+8; m++ {
			elevation := 5*float64(7*m%16) - 40 + float64(m%3)
			s.Elevations = append(s.Elevations, elevation)
			r.Loudspeakers = append(r.Loudspeakers, identify.Loudspeaker{Elevation: elevation, AzimuthOffset: offset, Distance: 1.5})
		}
		for ear, heard := range s.Render() {
			for k := range ears[ear] {
				ears[ear][k] += heard[k]
			}
		}
		r.truth = s.Truth()
	}
	pulse := make([]float64, taps)
	pulse[r.truth.Centre] = 1
	r.division, err = divide.New(slices.Repeat([]hrir.Pair{{pulse, pulse}}, 16),
		divide.Options{SampleRate: rate, Taps: taps, Longest: 3e-3, Delay: 1e-3, MaxBoost: 20})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func (r recorded) fromSweeps(t *testing.T, partial bool) (*identify.Result, error) {
	o := identify.Options{AzimuthStep: 12, Partial: partial}
	return FromSweeps(t.Context(), r.Take, []identify.Span{r.Usable}, snapshot.SweepOf(r.Excitation), r.division, o)
}

func (r recorded) score(t *testing.T, result *identify.Result, err error) hrir.Scores {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	scores, err := hrir.Compare(result.Set, r.truth.Set(result.Set.Directions), hrir.CompareOptions{})
	if err != nil {
		t.Fatal(err)
	}
	t.Log(scores, "against an estimated", result.Report.Accuracy.NMSE)
	return scores
}

func TestTooFewPeriodsForAnyRingGiveAnInaudibleErrorAndItsSize(t *testing.T) {
	for name, c := range map[string]turn{
		"even":                      {periods: 30},
		"uneven":                    {periods: 32, ripple: 0.15},
		"loudspeakers on two sides": {periods: 30, behind: 180},
	} {
		c.signal = playback.PerfectSweep
		r := c.record(t)
		if _, err := identify.Identify(t.Context(), r.Take, identify.Options{}); !errors.As(err, new(*identify.FastTurnError)) {
			t.Errorf("%s: ring by ring gives %v", name, err)
		}
		result, err := r.fromSweeps(t, false)
		s := r.score(t, result, err)
		if report := result.Report; !s.Inaudible() || math.Abs(report.Accuracy.NMSE-s.NMSE) > 5 || len(report.Findings) > 0 {
			t.Errorf("%s: %s, estimated at %.1f dB: %v", name, s, report.Accuracy.NMSE, report.Findings)
		}
	}
}

func TestACoughAndAGapAreBridgedAndNamed(t *testing.T) {
	r := turn{periods: 48, signal: playback.PerfectSweep, coughs: []int{12 * period}}.record(t)
	r.Masked = []identify.Span{{First: 30 * period, End: 31 * period}}
	r.Recording.(identify.Samples)[0][30*period+5] = float32(math.NaN())
	result, err := r.fromSweeps(t, false)
	s, report := r.score(t, result, err), result.Report
	if !s.Inaudible() || !finding.GapBridged.In(report.Findings) || len(report.Disturbances) != 1 ||
		math.Abs(report.Disturbances[0].Time-12.0*period/rate) > 0.1 {
		t.Errorf("%s: %v", s, report.Findings)
	}
	r.Masked = nil
	if _, err := r.fromSweeps(t, false); err == nil {
		t.Error("a sample that is no number is taken")
	}
}

func TestHalfATurnGivesItsSectorOnlyIfAsked(t *testing.T) {
	r := turn{periods: 36, signal: playback.PerfectSweep}.record(t)
	r.Usable.End /= 2
	if _, err := r.fromSweeps(t, false); !errors.As(err, new(*identify.IncompleteTurnError)) {
		t.Errorf("unasked: %v", err)
	}
	result, err := r.fromSweeps(t, true)
	s := r.score(t, result, err)
	unheard := slices.ContainsFunc(result.Set.Directions, func(d hrir.Direction) bool { return d.Azimuth > 11 && d.Azimuth < 181 })
	if !s.Inaudible() || unheard || len(result.Set.Directions) < 16*14 || !finding.Partial.In(result.Report.Findings) {
		t.Errorf("%s in %d directions: %v", s, len(result.Set.Directions), result.Report.Findings)
	}
}

func TestSilenceGivesSilence(t *testing.T) {
	r := turn{periods: 21, signal: playback.PerfectSweep}.record(t)
	clear(r.Recording.(identify.Samples)[1])
	result, err := r.fromSweeps(t, false)
	if err != nil {
		t.Fatal(err)
	}
	for _, pair := range result.Set.Responses {
		if left, right := dsp.Energy(pair[hrir.Left]), dsp.Energy(pair[hrir.Right]); !(left > 0) || right != 0 {
			t.Fatalf("the ears have the energies %g and %g", left, right)
		}
	}
}

// Each loudspeaker's echo lands in the next one's window, at a time of its own. Rings 5° apart are about twice as many as
// the treble needs, so up to half of that can go.
func TestRingsThatWereEstimatedAloneLoseTheirLeak(t *testing.T) {
	r := turn{periods: 90, signal: playback.RandomPhase}.record(t)
	if snapshot.SweepOf(r.Excitation) != nil {
		t.Fatal("a random sequence passes for a sweep")
	}
	rings, err := identify.Identify(t.Context(), r.Take, identify.Options{AzimuthStep: RingStep})
	if err != nil {
		t.Fatal(err)
	}
	sound := rings.Set.Blank(taps)
	for i, pair := range rings.Set.Responses {
		sound.Responses[i] = hrir.Pair{slices.Clone(pair[hrir.Left]), slices.Clone(pair[hrir.Right])}
	}
	for i, pair := range rings.Set.Responses {
		m, from := rings.Set.Loudspeakers[i], sound.Responses[(i+360/RingStep)%len(sound.Responses)]
		for ear, h := range pair {
			for _, delay := range []int{5 + 37*m%40, 90 + 23*m%30} {
				floats.AddScaled(h[delay:], 0.1*float64(1-m%2*2), from[ear][:taps-delay])
			}
		}
	}
	leaking := rings.Set.Blank(r.division.Len())
	for i, pair := range rings.Set.Responses {
		for ear, h := range pair {
			r.division.NewDivider().Response(leaking.Responses[i][ear], h, rings.Set.Loudspeakers[i], ear)
		}
	}
	before := r.score(t, &identify.Result{Set: leaking, Report: rings.Report}, nil)
	result, err := FromRings(t.Context(), r.Take, rings, r.division, 12)
	if after := r.score(t, result, err); after.NMSE > before.NMSE-2 || after.ERB.P95 > 0.8*before.ERB.P95 {
		t.Errorf("%s, and before %s", after, before)
	}
}

func TestEachRingKeepsItsOwnEstimateWhereThatIsBetter(t *testing.T) {
	r := turn{periods: 2, signal: playback.PerfectSweep}.record(t)
	for _, c := range []struct {
		periods, admitted float64
		loudspeakers      int
		hole              int64 // periods
		want              bool
	}{
		{19, 0, 16, 0, false}, {21, 0, 16, 0, true}, {30, 0, 5, 0, false}, {60, 0, 5, 0, true},
		{96, 0, 16, 0, false}, {96, 0, 16, 2, true}, {96, 0, 5, 2, false},
		{96, 5e-4, 16, 0, true}, {96, 5e-4, 5, 0, false}, {96, 5e-3, 5, 0, true}, {400, 5e-3, 16, 0, false},
	} {
		take, frames := r.Take, int64((c.periods+0.5)*period)
		take.Recording, take.Loudspeakers = identify.Samples{make([]float32, frames)}, take.Loudspeakers[:c.loudspeakers]
		take.Azimuth = func(frame float64) float64 { return 360 * frame / period / c.periods }
		take.Masked = []identify.Span{{First: 9 * period, End: (9 + c.hole) * period}}
		for m := range r.division.Windows {
			r.division.Windows[m].Admitted = c.admitted
		}
		passes := []identify.Span{{End: frames}}
		if got := CanTakeSweeps(take, passes) && BeatsRings(take, passes, r.division); got != c.want {
			t.Errorf("%+v", c)
		}
	}
}
