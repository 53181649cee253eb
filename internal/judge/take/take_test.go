package take

import (
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/repair"
	"hrtfrig/internal/testkit/trial"
	"hrtfrig/verdict"
)

// simulated is a turn of 20 s, and 3 s more.
var simulated = sync.OnceValue(func() identify.Take {
	const latency = 700
	take := trial.Small(23, func(seconds float64) float64 { return 66 - 18*seconds })
	late := eachEar(func(_ int, x []float32, _ func(float64) int) []float32 {
		return slices.Insert(x, 0, make([]float32, latency)...)
	})
	return all(late, lateBy(latency))(take)
})

func TestASoundTakeIsGood(t *testing.T) { expectGood(t, simulated()) }
func TestBreaksAreUndone(t *testing.T)  { expectBreaksUndone(t, simulated()) }
func TestFaultsAreNamed(t *testing.T)   { expectFaultsNamed(t, simulated()) }
func TestWrongLatencyIsRefusedWithOneThatFits(t *testing.T) {
	expectWrongLatencyRefused(t, simulated())
}

var imported = Options{Imported: true}

func expectGood(t *testing.T, take identify.Take) {
	for name, s := range map[string]spoil{
		"whole": all(), "partial": cutAt(9), "later in the slots": lateBy(-60),
		"with coughs": all(cough(3, 20), cough(8, 0), cough(12, 10)),
	} {
		t.Run(name, func(t *testing.T) {
			in := inspected(t, s(take), imported)
			expectNothing(t, in)
			if in.Course == nil || math.Abs(in.Course.Offset) > 3 {
				t.Errorf("course %+v, want one within 3° of the log", in.Course)
			}
		})
	}
}

func expectBreaksUndone(t *testing.T, take identify.Take) {
	for name, c := range map[string]struct {
		spoil
		mostMasked int64
	}{
		"one sample lost":     {lose(7, 1), 200},
		"one sample repeated": {repeat(9, 1), 200},
		"a slot lost":         {lose(7.1, 256), 400},
		"a period lost":       {lose(7.2, 1536), 6000},
		"periods and more":    {lose(7.2, 9984), 10200},
		"a stale buffer":      {stale(5, 256), 500},
		"a blank buffer":      {blank(5, 256), 500},
		"several":             {all(lose(3, 64), lose(3.5, 128), repeat(12, 1024), lose(15, 3)), 800},
	} {
		t.Run(name, func(t *testing.T) {
			spoilt := c.spoil(take)
			in := inspected(t, spoilt, imported)
			expect(t, in.Findings, verdict.Good, finding.Dropout)
			expectRestored(t, repair.Apply(in, spoilt), take, c.mostMasked)
		})
	}
}

func expectFaultsNamed(t *testing.T, take identify.Take) {
	for name, c := range map[string]struct {
		spoil
		level verdict.Level
		code  finding.Code
	}{
		"swapped ears":     {swapEars, verdict.Failed, finding.EarsSwapped},
		"wrong sense":      {relog(func(a float64) float64 { return -a }), verdict.Failed, finding.EarsSwapped},
		"wrong zero":       {relog(func(a float64) float64 { return a + 40 }), verdict.Failed, finding.AngleMismatch},
		"wrong gearing":    {relog(func(a float64) float64 { return a * 1.04 }), verdict.Doubtful, finding.TurnNotClosed},
		"microphone slips": {weaken(0, 8, -10), verdict.Failed, finding.MicrophoneMoved},
		"microphone dies":  {weaken(1, 8, -60), verdict.Failed, finding.MicrophoneSilent},
		"clipping":         {overdrive(6), verdict.Failed, finding.Clipping},
		"runaway clock":    {drift(900), verdict.Failed, finding.ClockDrift},
	} {
		t.Run(name, func(t *testing.T) {
			expect(t, inspected(t, c.spoil(take), imported).Findings, c.level, c.code)
		})
	}
}

func expectWrongLatencyRefused(t *testing.T, take identify.Take) {
	for _, wrong := range []int64{60, 256, -256, -700} {
		in := inspected(t, lateBy(wrong)(take), imported)
		expect(t, in.Findings, verdict.Failed, finding.WrongLatency)
		if in.FittingLatency == nil || max(*in.FittingLatency-take.Latency, take.Latency-*in.FittingLatency) > 24 {
			t.Errorf("%+d samples off: %v, want a latency near %d", wrong, in.Findings, take.Latency)
		}
	}
}

func TestEchoesFromOtherSlotsAreNotBlamedOnTheTable(t *testing.T) {
	take := simulated()
	direct := take.Recording.(identify.Samples)
	// Each ear hears the other side's sound again, a little before the next slot's arrives.
	reverberant := eachEar(func(ear int, x []float32, _ func(float64) int) []float32 {
		for k := take.Taps; k < len(x); k++ {
			x[k] += 0.2 * direct[1-ear][k-take.Taps+25]
		}
		return x
	})
	expect(t, inspected(t, reverberant(take), Options{LatencyTrusted: true}).Findings, verdict.Good, "")
}

func TestACliffInTheSpectrumIsNotedAsLossyCoding(t *testing.T) {
	sinc := make([]float64, 401)
	for k := range sinc {
		sinc[k] = 2.0 / 3 * dsp.TaperedSinc(2.0/3*float64(k-200), 2.0/3*200, 8)
	}
	coded := eachEar(func(_ int, x []float32, _ func(float64) int) []float32 {
		return dsp.Converted[float32](dsp.Convolve(dsp.Converted[float64](x), sinc)[200:][:len(x)])
	})
	found := inspected(t, coded(simulated()), imported).Findings
	if len(found) != 1 || !strings.Contains(found[0].Message, "16 kHz, as after lossy coding") {
		t.Errorf("cut at 16 kHz: %v", found)
	}
}

func TestALagThatSwayCouldGiveIsNoClockDrift(t *testing.T) {
	expectNothing(t, inspected(t, drift(0.8)(simulated()), imported))
	if in := inspected(t, drift(5)(simulated()), imported); in.Resampling == nil || math.Abs(in.Resampling.PPM-5) > 0.3 {
		t.Errorf("5 ppm: %+v", in)
	}
}

func TestAFaultOnTheWayBackCostsOnlyThatPass(t *testing.T) {
	take := trial.Small(20, func(seconds float64) float64 { return 38 * min(seconds, 20-seconds) })
	take.Usable = identify.Span{End: 10 * trial.Rate}
	back := []identify.Span{{First: take.Usable.End, End: 20 * trial.Rate}}
	reversed := eachEar(func(ear int, x []float32, at func(float64) int) []float32 {
		for k := at(10); k < len(x) && ear == 1; k++ {
			x[k] = -x[k]
		}
		return x
	})
	for says, s := range map[string]spoil{
		"": all(), "gain differs": weaken(0, 10, -1.5), "steps by": weaken(1, 14, -1), "polarity": reversed,
	} {
		spoilt := s(take)
		in := inspected(t, spoilt, imported)
		if err := JudgeBack(t.Context(), spoilt, back, in, imported); err != nil {
			t.Fatal(err)
		}
		lost := slices.IndexFunc(in.Findings, finding.WayBackLost.Is)
		if in.Findings.Worst() != verdict.Good || (lost >= 0) != (says != "") || lost >= 0 && !strings.Contains(in.Findings[lost].Message, says) {
			t.Errorf("want %q, got %v", says, in.Findings)
		}
	}
}
