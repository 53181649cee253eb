package identify

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/playback"
)

var (
	perfectSignals = []string{playback.PerfectSweep, playback.RandomPhase, playback.Ternary, playback.OddPerfect}
	allSignals     = append(slices.Clone(perfectSignals), playback.Noise)
)

// slowTurn passes azimuth 0° at frame 2000 and then one degree every 100 frames.
func slowTurn(signal string) paperTurn {
	return paperTurn{signal: signal, loudspeakers: 3, taps: 11, order: 2, frames: 38000, start: -20, travel: 380}
}

func TestNLMSEqualsTheTextbookRecursion(t *testing.T) {
	for _, signal := range allSignals {
		turn := slowTurn(signal)
		turn.latency, turn.snrDB = 17, 20
		take, _, _ := turn.render(t)
		take.Masked = []Span{{First: 5100, End: 5150}, {First: 4960, End: 4990}, {First: 4980, End: 5000}}
		want := map[int64]hrir.Pair{}
		textbookNLMS(take, playback.ExcitationPeriod(signal, 3, 11), 0.4, func(frame int64, h hrir.Pair) {
			if frame%1000 == 0 {
				want[frame] = hrir.Pair{slices.Clone(h[0]), slices.Clone(h[1])}
			}
		})
		for method, limit := range map[string]float64{"nlms": -250, "nlms-literal": -250, "store": -140} {
			if method == "store" && signal == playback.Noise {
				continue
			}
			set := identifyOrFail(t, take, Options{Method: method, StepSize: 0.4, AzimuthStep: 10}).Set
			for i, pair := range set.Responses {
				for ear, got := range pair {
					long := want[2000+int64(100*set.Directions[i].Azimuth)][ear]
					if d := distanceDB(got, long[11*set.Loudspeakers[i]:][:11]); !(d < limit) {
						t.Fatalf("%s, %s: direction %d differs by %.0f dB", signal, method, i, d)
					}
				}
			}
		}
	}
}

func TestPerfectSequencesAreRecognisedEvenWhenRounded(t *testing.T) {
	for _, signal := range allSignals {
		x, _ := playback.NewExcitation(signal, 2, 100, 8000, 1)
		for i, v := range x {
			x[i] = math.Round(v*32767) / 32767
		}
		take := Take{Excitation: x, Taps: 100, Loudspeakers: make([]Loudspeaker, 2)}
		shape, err := shapeOfExcitation(take)
		if err != nil || (shape.inverse == nil) != (signal == playback.Noise) || shape.window.count != playback.ExcitationPeriod(signal, 2, 100) {
			t.Errorf("%s: perfect %t, %d taps, error %v", signal, shape.inverse != nil, shape.window.count, err)
		}
	}
	echo := make([]float64, 64) // uncorrelated at the first shifts only
	echo[0], echo[20] = 1, 0.01
	if shape, _ := shapeOfExcitation(Take{Excitation: echo, Taps: 64, Loudspeakers: make([]Loudspeaker, 1)}); shape.inverse != nil {
		t.Error("a pulse with an echo passed as perfect")
	}
}

func TestNLMSKernelEqualsThePortableOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 70).Draw(t, "taps")
		h := rapid.SliceOfN(rapid.Float64Range(-1, 1), n, n).Draw(t, "h")
		x := rapid.SliceOfN(rapid.Float64Range(-1, 1), n+1, n+1).Draw(t, "x")
		portable := slices.Clone(h)
		got, want := updateAndPredict(h, x, 0.3), updateAndPredictPortable(portable, x, 0.3)
		if math.Abs(got-want) > 1e-13 || !floats.EqualApprox(h, portable, 1e-15) {
			t.Fatalf("predicted %g, want %g", got, want)
		}
	})
}

func TestNLMSFollowsAnyTurnAndItsLagCanBeMadeUpFor(t *testing.T) {
	for _, signal := range []string{playback.PerfectSweep, playback.Noise} {
		for _, travel := range []float64{400, -400, 800} {
			turn := slowTurn(signal)
			turn.start, turn.travel, turn.ripple, turn.latency = 1234.5, travel, 0.05, -9
			take, head, _ := turn.render(t)
			options := Options{Method: "nlms", StepSize: 0.25, AzimuthStep: 7}
			lagging := identifyOrFail(t, take, options)
			options.CompensateLag = true
			prompt := identifyOrFail(t, take, options)
			before, after := head.errorDB(lagging.Set), head.errorDB(prompt.Set)
			if before > -20 || after > before-6 {
				t.Errorf("%s over %g°: NMSE %.1f dB, and %.1f dB with the lag made up for", signal, travel, before, after)
			}
			if len(lagging.Report.Findings)+len(prompt.Report.Findings) > 0 {
				t.Errorf("%s over %g°: %v %v", signal, travel, lagging.Report.Findings, prompt.Report.Findings)
			}
		}
	}
}

// With a head at rest the error signal is the noise and the filter's share of it: 2/(2−μ) in all.
func TestESAIsTheNoiseAndTheMisadjustment(t *testing.T) {
	turn := slowTurn(playback.RandomPhase)
	turn.order, turn.snrDB = 0, 30
	take, _, _ := turn.render(t)
	for _, stepSize := range []float64{0.25, 1} {
		got := *identifyOrFail(t, take, Options{Method: "nlms", StepSize: stepSize}).Report.ESA
		if want := -30 + dsp.PowerDB(2/(2-stepSize)); math.Abs(got-want) > 0.2 {
			t.Errorf("μ = %g: ESA %.2f dB, want %.2f", stepSize, got, want)
		}
	}
}

func TestPublishedMethodsHonourOffsetsAndSlotShifts(t *testing.T) {
	for _, signal := range []string{playback.PerfectSweep, playback.OddPerfect, playback.Noise} {
		take, head, _ := paperTurn{signal: signal, loudspeakers: 3, taps: 8, order: 1, frames: 60000, travel: -380}.render(t)
		take.Loudspeakers = []Loudspeaker{{SlotShift: -2}, {AzimuthOffset: 180}, {AzimuthOffset: -33, SlotShift: 3}}
		beyond := map[string]float64{playback.PerfectSweep: 1, playback.OddPerfect: -1, playback.Noise: 0}[signal]
		for _, method := range []string{"nlms", "nlms-literal", "toeplitz", "taylor"} {
			set := identifyOrFail(t, take, Options{Method: method, Order: 1, AzimuthStep: 45}).Set
			for i, pair := range set.Responses {
				m := set.Loudspeakers[i]
				long := head.at(hrir.Right, set.Directions[i].Azimuth-take.Loudspeakers[m].AzimuthOffset)
				wrapped := floats.ScaleTo(make([]float64, 24), beyond, long)
				want := slices.Concat(wrapped, long, wrapped)[24+8*m+take.Loudspeakers[m].SlotShift:][:8]
				if d := distanceDB(pair[hrir.Right], want); d > -40 {
					t.Fatalf("%s, %s: direction %d is off by %.0f dB", signal, method, i, d)
				}
			}
		}
	}
}

func TestNLMSNamesWhatItCannotKnow(t *testing.T) {
	whole, head, _ := slowTurn(playback.PerfectSweep).render(t)
	nlms := Options{Method: "nlms", StepSize: 0.25}

	take := whole
	take.Usable = Span{First: 2000, End: 38000}
	findings := identifyOrFail(t, take, nlms).Report.Findings
	if !findings.Has("not-converged") || !strings.Contains(findings[0].Message, "1° to 5°") {
		t.Errorf("exactly one turn: %v", findings)
	}

	take.Usable = Span{First: 0, End: 29000}
	if _, err := Identify(t.Context(), take, nlms); err == nil || !strings.Contains(err.Error(), "271° to 339°") {
		t.Errorf("part of a turn: %v", err)
	}
	partial := identifyOrFail(t, take, Options{Method: "nlms", Partial: true})
	if n := len(partial.Set.Responses); n != 3*291 || partial.Report.Covered.From != 340 || !partial.Report.Findings.Has("partial-turn") {
		t.Errorf("part of a turn, accepted: %d directions, %+v", n, partial.Report)
	}

	take = whole
	take.Masked = []Span{{First: 11950, End: 14050}}
	if _, err := Identify(t.Context(), take, nlms); err == nil || !strings.Contains(err.Error(), "100° to 120°") {
		t.Errorf("a long mask: %v", err)
	}

	twice := slowTurn(playback.PerfectSweep)
	twice.travel = 760
	take, _, _ = twice.render(t)
	take.Masked = []Span{{First: 30000, End: 33000}}
	clear(take.Recording.(Samples)[0][30000:33000])
	if result := identifyOrFail(t, take, Options{Method: "nlms"}); head.errorDB(result.Set) > -35 || len(result.Report.Findings) > 0 {
		t.Errorf("a mask in the second of two turns: NMSE %.1f dB, %v", head.errorDB(result.Set), result.Report.Findings)
	}
}

func TestPublishedMethodsRefuseBadTakes(t *testing.T) {
	good, _, _ := slowTurn(playback.Noise).render(t)
	damaged := Samples{slices.Clone(good.Recording.(Samples)[0]), make([]float32, 38000)}
	damaged[1][777] = float32(math.NaN())
	for want, spoil := range map[string]func(*Take){
		"silent":      func(take *Take) { take.Recording = Samples{make([]float32, 38000), make([]float32, 38000)} },
		"not numbers": func(take *Take) { take.Recording = damaged },
		"masked":      func(take *Take) { take.Masked = []Span{{First: -5, End: 1e6}} },
		"not wrapped": func(take *Take) { take.Azimuth = func(f float64) float64 { return wrapDegrees(good.Azimuth(f)) } },
		"not cover":   func(take *Take) { take.Azimuth = func(float64) float64 { return 12 } },
	} {
		take := good
		spoil(&take)
		for _, method := range []string{"nlms", "toeplitz", "taylor"} {
			if _, err := Identify(t.Context(), take, Options{Method: method}); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %q", method, err, want)
			}
		}
	}
	for want, options := range map[string]Options{"stable": {Method: "nlms", StepSize: 2}, "perfect": {Method: "store"}} {
		if _, err := Identify(t.Context(), good, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", options, err, want)
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, method := range []string{"nlms", "toeplitz", "taylor"} {
		if _, err := Identify(cancelled, good, Options{Method: method}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s, cancelled: %v", method, err)
		}
	}
}

func TestNLMSDoubtsATurnThatItCannotFollow(t *testing.T) {
	take, _, _ := paperTurn{signal: playback.PerfectSweep, loudspeakers: 2, taps: 64, order: 8, frames: 3000, travel: 400}.render(t)
	if report := identifyOrFail(t, take, Options{Method: "nlms"}).Report; !report.Findings.Has("poor-fit") {
		t.Errorf("ESA %.1f dB, findings %v", *report.ESA, report.Findings)
	}
}

func TestEveryMethodHasASummary(t *testing.T) {
	for _, name := range Methods() {
		if MethodSummary(name) == "" {
			t.Errorf("%s has no summary", name)
		}
	}
}
