package repair

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/stretch"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/verdict"
)

// counting is a take whose samples and azimuths are the numbers of their frames.
func counting(frames int) identify.Take {
	x := make([]float32, frames)
	for k := range x {
		x[k] = float32(k + 1)
	}
	return identify.Take{Recording: identify.Samples{x, slices.Clone(x)}, SampleRate: 1, Azimuth: func(frame float64) float64 { return frame }}
}

// slipped cuts so many samples out at a frame or, for a negative count, repeats those before it.
func slipped(take identify.Take, at, n int) identify.Take {
	x := slices.Clone(take.Recording.(identify.Samples)[0])
	if n > 0 {
		x = slices.Delete(x, at, at+n)
	} else {
		x = slices.Insert(x, at, slices.Clone(x[at+n:at])...)
	}
	take.Recording = identify.Samples{x, x}
	return take
}

func TestApplyUndoesAnyLossesAndRepeats(t *testing.T) {
	const frames = 3000
	rapid.Check(t, func(rt *rapid.T) {
		spoilt, in, at, lost := counting(frames), &record.Inspection{}, 100, 0
		for range rapid.IntRange(1, 5).Draw(rt, "slips") {
			at += rapid.IntRange(101, 300).Draw(rt, "distance")
			n := rapid.IntRange(1, 100).Draw(rt, "size") * rapid.SampledFrom([]int{-1, 1}).Draw(rt, "sense")
			spoilt, lost = slipped(spoilt, at, n), lost+max(0, n)
			in.Slips = append(in.Slips, record.Slip{Frame: int64(at), Shift: int64(n), Unlogged: true})
		}
		repaired, got := Apply(in, spoilt), make([]float32, frames)
		if err := repaired.Recording.ReadAt(got, slices.Clone(got), 0); err != nil || repaired.Recording.Frames() != frames {
			rt.Fatalf("%d frames, %v", repaired.Recording.Frames(), err)
		}
		masked := 0
		for k, v := range got {
			if stretch.Touches(identify.Span{First: int64(k), End: int64(k + 1)}, repaired.Masked) {
				masked++
			} else if v != float32(k+1) || repaired.Azimuth(float64(k)) != float64(k) {
				rt.Fatalf("frame %d holds %g at %g°", k, v, repaired.Azimuth(float64(k)))
			}
		}
		if masked != lost {
			rt.Fatalf("%d frames masked for %d lost", masked, lost)
		}
	})
}

func TestApplyKeepsASessionsAnglesWithTheirSamples(t *testing.T) {
	repaired := Apply(&record.Inspection{Slips: []record.Slip{{Frame: 1000, Shift: 64}}}, slipped(counting(3000), 1000, 64))
	if before, after := repaired.Azimuth(900), repaired.Azimuth(2064); before != 900 || after != 2000 {
		t.Errorf("azimuths %g and %g, want those of recorded frames 900 and 2000", before, after)
	}
}

func TestResamplingFollowsTheLiteralSine(t *testing.T) {
	const ppm, anchor, frames = 137, -5000, 30000
	for _, cycles := range []float64{0.01, 0.2, 0.42} {
		x := make([]float32, frames)
		for k := range x {
			x[k] = float32(math.Sin(2 * math.Pi * cycles * float64(k-anchor) / (1 + ppm*1e-6)))
		}
		in := &record.Inspection{Resampling: &record.Resampling{PPM: ppm, Anchor: anchor}}
		take := Apply(in, identify.Take{Recording: identify.Samples{x, x}})
		got := make([]float32, stretch.Length(take.Usable))
		if err := take.Recording.ReadAt(got, slices.Clone(got), take.Usable.First); err != nil {
			t.Fatal(err)
		}
		for k := range got {
			got[k] -= float32(math.Sin(2 * math.Pi * cycles * float64(take.Usable.First+int64(k)-anchor)))
		}
		if level := dsp.PowerDB(2 * dsp.Energy(got) / float64(len(got))); level > -65 {
			t.Errorf("at %g cycles per sample the error is %.0f dB", cycles, level)
		}
	}
}

func TestInspectionSurvivesJSON(t *testing.T) {
	fitting := int64(-3)
	want := &record.Inspection{
		Findings: verdict.Findings{finding.Dropout.At(verdict.Doubtful, "lost")}, Peak: [2]float64{-3, dsp.FloorDB},
		Drift:  record.Drift{PPM: 1.5, Uncertainty: 0.1, From: gauge.DriftFromTurn},
		Course: &record.Course{Offset: 1, Size: 2, Misfit: 3}, FittingLatency: &fitting,
		Masked: []identify.Span{{First: 1, End: 2}}, NonFinite: true, Slips: []record.Slip{{Frame: 5, Shift: -6, Unlogged: true}},
		Resampling: &record.Resampling{PPM: 1.5, Anchor: -7}, LatencyChange: 8,
		Flaws: []record.Flaw{{Source: "gain", Code: "gain-changed", Cure: "Stop.", ILD: 1, ITD: 2, ERB: 3}}, Echo: &record.Echo{Delay: 0.5},
	}
	text, err := json.Marshal(want)
	if err != nil {
		t.Fatal(err)
	}
	got := new(record.Inspection)
	if err := json.Unmarshal(text, got); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s came back as %+v, %v", text, got, err)
	}
}
