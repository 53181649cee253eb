package take

import (
	"math"
	"testing"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/repair"
	"hrtfrig/internal/testkit/measured"
	"hrtfrig/verdict"
)

// foreign is a turn of the KU100 made by other software. Its log falls from 66° at 18°/s.
func foreign(t testing.TB) identify.Take {
	t.Helper()
	read := func(name string) [][]float32 {
		channels, _, err := wavfile.ReadAll(measured.File(t, "foreign/"+name))
		if err != nil {
			t.Fatal(err)
		}
		return channels
	}
	take := identify.Take{
		Recording: identify.Samples(read("ears.wav")), Excitation: dsp.Converted[float64](read("period.wav")[0]),
		SampleRate: 48000, Taps: 256, Latency: 700, Azimuth: func(frame float64) float64 { return 66 - 18*frame/48000 },
	}
	for _, elevation := range []float64{-40, -15, 0, 15, 45, 75} {
		take.Loudspeakers = append(take.Loudspeakers, identify.Loudspeaker{Elevation: elevation})
	}
	return take
}

var imported = Options{Imported: true}

func TestForeignTakeIsGood(t *testing.T) {
	take := foreign(t)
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

func TestForeignBreaksAreUndone(t *testing.T) {
	take := foreign(t)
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

func TestForeignFaultsAreNamed(t *testing.T) {
	take := foreign(t)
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

func TestWrongLatencyIsRefusedWithOneThatFits(t *testing.T) {
	take := foreign(t)
	for _, wrong := range []int64{60, 256, -256, -700} {
		in := inspected(t, lateBy(wrong)(take), imported)
		expect(t, in.Findings, verdict.Failed, finding.WrongLatency)
		if in.FittingLatency == nil || max(*in.FittingLatency-700, 700-*in.FittingLatency) > 24 {
			t.Errorf("%+d samples off: %v, want a latency near 700", wrong, in.Findings)
		}
	}
}
