package identify_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sim"
	"hrtfrig/internal/testkit/measured"
	"hrtfrig/internal/testkit/trial"
)

func record(t *testing.T, c trial.Case) *trial.Trial {
	recorded, err := c.Record()
	if err != nil {
		t.Fatal(err)
	}
	return recorded
}

func outcome(t *testing.T, recorded *trial.Trial, o identify.Options) *trial.Outcome {
	t.Helper()
	result, err := recorded.Identify(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// kemar is cut to fit a slot of 256 taps, with its body's echoes all through that.
func kemar(t *testing.T) *sim.Head {
	set, err := sofa.Read(measured.KEMAR(t))
	if err != nil {
		t.Fatal(err)
	}
	for i, pair := range set.Responses {
		set.Responses[i] = hrir.Pair{pair[0][:200], pair[1][:200]}
	}
	head, err := sim.MeasuredHead(set, trial.Rate)
	if err != nil {
		t.Fatal(err)
	}
	return head
}

func TestTheDefaultReachesItsTargetsAndKnowsItsError(t *testing.T) {
	// The estimate by sector misses more often with this head than with a measured one: with 3 % THD in a third of them.
	head := sim.AnalyticHead(trial.Rate)
	expectTargets(t, head, head, 0.4)
}

// expectTargets cuts the sphere at order 40, as the fit of spherical harmonics behind these targets was. misjudged is
// the share of the sectors whose estimate may miss by more than 3 dB.
func expectTargets(t *testing.T, sphere, uncut *sim.Head, misjudged float64) {
	smooth, coughs := sphere.BandLimited(40), []float64{0.2, 0.5, 0.77}
	for name, c := range map[string]struct {
		trial.Case
		nmse, erb float64
	}{
		"90 dB":            {trial.Case{Head: smooth, Loudspeakers: 39, Seconds: 20, PeakSNR: 90}, -48, 0.2},
		"60 dB":            {trial.Case{Head: smooth, Loudspeakers: 39, Seconds: 20, PeakSNR: 60}, -27, 1},
		"not band-limited": {trial.Case{Head: uncut, Loudspeakers: 39, Seconds: 20, PeakSNR: 60}, -27, 1},
		"rippling":         {trial.Case{Head: smooth, Loudspeakers: 20, Seconds: 25, PeakSNR: 90, Ripple: 0.05}, -45, 1},
		"coughs":           {trial.Case{Head: smooth, Loudspeakers: 10, Seconds: 40, PeakSNR: 90, Coughs: coughs}, -45, 1},
		"distorted":        {trial.Case{Head: smooth, Loudspeakers: 39, Seconds: 20, PeakSNR: 90, THD: 0.03}, -30, 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c.Seed = 11
			o := outcome(t, record(t, c.Case), identify.Options{})
			if !o.Scores.Inaudible() || o.Scores.NMSE > c.nmse || o.Scores.ERB.P95 > c.erb || len(o.Report.Disturbances) != len(c.Coughs) {
				t.Errorf("%v, with the disturbances %v", o.Scores, o.Report.Disturbances)
			}
			for i, d := range o.Report.Disturbances {
				if math.Abs(d.Time-c.Coughs[i]*c.Seconds) > 0.03 || math.Abs(d.Duration-0.15) > 0.04 || math.Abs(d.Level-10) > 2 {
					t.Errorf("cough %d is reported as %+v", i, d)
				}
			}
			// A sector holds so little of the room's rumble that its own error scatters by a dB or two.
			all := o.Misjudgements()
			far := slices.DeleteFunc(slices.Clone(all), func(dB float64) bool { return math.Abs(dB) <= 3 })
			if math.Abs(o.Report.Accuracy.NMSE-o.Scores.NMSE) > 3 || float64(len(far)) > misjudged*float64(len(all)) {
				t.Errorf("it estimates %.1f dB for %.1f dB, and misjudges %d of %d sectors", o.Report.Accuracy.NMSE, o.Scores.NMSE, len(far), len(all))
			}
		})
	}
}

// A person's response has echoes of the body all through the slot, which are no error.
func TestAPersonsLongResponseRaisesNoDoubt(t *testing.T) {
	t.Parallel()
	expectNoDoubt(t, kemar(t))
}

func expectNoDoubt(t *testing.T, head *sim.Head) {
	o := outcome(t, record(t, trial.Case{Head: head.BandLimited(40), Loudspeakers: 13, Seconds: 8, PeakSNR: 90}), identify.Options{})
	if o.Scores.NMSE > -48 || o.Report.Accuracy.NMSE > -43 || len(o.Report.Findings) > 0 {
		t.Errorf("%v for an estimate of %.1f dB: %v", o.Scores, o.Report.Accuracy.NMSE, o.Report.Findings)
	}
}

// A dense turn is screened without a fit. It is the ear's detail, not a cough, that the order leaves out.
func TestADenseTurnTellsCoughsFromDetail(t *testing.T) {
	t.Parallel()
	// KEMAR has more detail beyond the order than the KU100, and the estimate of the error sees only part of that.
	expectCoughsToldFromDetail(t, kemar(t), -42, 5)
}

// expectCoughsToldFromDetail takes the most NMSE, and by how much its estimate may miss, in dB.
// It scores every 2°, where the simulator samples a head: what the head holds between them was never played.
func expectCoughsToldFromDetail(t *testing.T, head *sim.Head, nmse, miss float64) {
	for _, coughs := range [][]float64{nil, {0.3, 0.6}} {
		o := outcome(t, record(t, trial.Case{Head: head, Loudspeakers: 10, Seconds: 30, PeakSNR: 100, Coughs: coughs}),
			identify.Options{AzimuthStep: 2})
		if len(o.Report.Disturbances) != len(coughs) || o.Scores.NMSE > nmse || math.Abs(o.Report.Accuracy.NMSE-o.Scores.NMSE) > miss {
			t.Errorf("%v for an estimate of %.1f dB, with the disturbances %v", o.Scores, o.Report.Accuracy.NMSE, o.Report.Disturbances)
		}
	}
}

func TestShrinkageBeatsPlainLeastSquaresAndTheForecastHolds(t *testing.T) {
	t.Parallel()
	recorded := record(t, trial.Case{Head: sim.AnalyticHead(trial.Rate), Loudspeakers: 8, Seconds: 8, PeakSNR: 65})
	auto, plain := outcome(t, recorded, identify.Options{}), outcome(t, recorded, identify.Options{Method: "fourier"})
	forecast := identify.Predict(identify.Conditions{SampleRate: trial.Rate, Loudspeakers: 8, Taps: 256, Revolution: 8, PeakSNR: 65})
	if auto.Scores.NMSE > plain.Scores.NMSE-6 || math.Abs(forecast.NMSE-auto.Scores.NMSE) > 4 ||
		math.Abs(dsp.AmplitudeDB(forecast.ERB/auto.Scores.ERB.P95)) > 4 {
		t.Errorf("auto %v, plain %v, forecast %+v", auto.Scores, plain.Scores, forecast)
	}
}

func TestATakeThatCannotGiveTheCircleSaysWhy(t *testing.T) {
	t.Parallel()
	c := trial.Case{Head: sim.AnalyticHead(trial.Rate), Loudspeakers: 4, Seconds: 6, PeakSNR: 90}
	recorded := record(t, c)
	whole := recorded.Take

	recorded.Take.Masked = []identify.Span{{First: 48000, End: 72000}} // from 311° down to 281°
	var gap *identify.GapError
	if _, err := recorded.Identify(t.Context(), identify.Options{}); !errors.As(err, &gap) || math.Abs(gap.Gaps[0].From-281) > 3 ||
		math.Abs(gap.Gaps[0].To-311) > 3 {
		t.Errorf("a gap: %v", err)
	}

	recorded.Take = whole
	recorded.Take.Usable = identify.Span{End: 144000}
	if _, err := recorded.Identify(t.Context(), identify.Options{}); !errors.As(err, new(*identify.IncompleteTurnError)) {
		t.Errorf("half a turn: %v", err)
	}
	if o := outcome(t, recorded, identify.Options{Partial: true}); o.Scores.NMSE > -35 || len(o.Set.Directions) > 4*37 ||
		!o.Report.Findings.Has("partial") {
		t.Errorf("%v in %d directions", o.Scores, len(o.Set.Directions))
	}

	c.Seconds = 0.6
	var fast *identify.FastTurnError
	if _, err := record(t, c).Identify(t.Context(), identify.Options{}); !errors.As(err, &fast) || fast.Shortest != 1.8 {
		t.Errorf("a fast turn: %v", err)
	}

	recorded.Take = whole
	recorded.Take.Excitation = slices.Clone(whole.Excitation)
	slices.Reverse(recorded.Take.Excitation[:700])
	if o := outcome(t, recorded, identify.Options{}); !o.Report.Findings.Has("inaccurate") {
		t.Errorf("a wrong excitation gives %v without a doubt", o.Scores)
	}
}
