package take

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/stretch"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/repair"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/verdict"
)

// spoil returns a damaged copy of a take that is held in memory.
type spoil func(identify.Take) identify.Take

// eachEar edits copies of both ears. The angle log keeps its own time, as an import's does.
func eachEar(edit func(ear int, x []float32, at func(seconds float64) int) []float32) spoil {
	return func(take identify.Take) identify.Take {
		samples := take.Recording.(identify.Samples)
		frames := samples.Frames()
		for ear, x := range samples {
			samples[ear] = edit(ear, slices.Clone(x), func(seconds float64) int { return gauge.FramesIn(seconds, take.SampleRate) })
		}
		take.Recording = samples
		if take.Usable.End > 0 {
			take.Usable.End += samples.Frames() - frames
		}
		return take
	}
}

func lose(seconds float64, n int) spoil {
	return eachEar(func(_ int, x []float32, at func(float64) int) []float32 {
		return slices.Delete(x, at(seconds), at(seconds)+n)
	})
}

func repeat(seconds float64, n int) spoil {
	return eachEar(func(_ int, x []float32, at func(float64) int) []float32 {
		return slices.Insert(x, at(seconds), slices.Clone(x[at(seconds)-n:at(seconds)])...)
	})
}

// stale puts the buffer before in the place of one, so that the stream stays in step.
func stale(seconds float64, n int) spoil {
	return eachEar(func(_ int, x []float32, at func(float64) int) []float32 {
		copy(x[at(seconds):][:n], x[at(seconds)-n:])
		return x
	})
}

func blank(seconds float64, n int) spoil {
	return eachEar(func(_ int, x []float32, at func(float64) int) []float32 {
		clear(x[at(seconds):][:n])
		return x
	})
}

// cough adds 150 ms of noise, so many dB above the recording's RMS.
func cough(seconds, level float64) spoil {
	return eachEar(func(ear int, x []float32, at func(float64) int) []float32 {
		random := rand.New(rand.NewPCG(uint64(at(seconds)), uint64(ear)))
		size := dsp.Amplitude(dsp.PowerDB(dsp.Energy(x)/float64(len(x))) + level)
		var v float64
		for k := range x[at(seconds):][:at(0.15)] {
			v = 0.8*v + 0.6*random.NormFloat64()
			x[at(seconds)+k] += float32(size * v)
		}
		return x
	})
}

// weaken scales one ear from a time on.
func weaken(which int, seconds, level float64) spoil {
	return eachEar(func(ear int, x []float32, at func(float64) int) []float32 {
		for k := at(seconds); k < len(x) && ear == which; k++ {
			x[k] *= float32(dsp.Amplitude(level))
		}
		return x
	})
}

// overdrive amplifies both ears until the greater peak would be so many dB over full scale.
func overdrive(level float64) spoil {
	return func(take identify.Take) identify.Take {
		samples := take.Recording.(identify.Samples)
		left, _ := dsp.Peak(samples[0])
		right, _ := dsp.Peak(samples[1])
		return eachEar(func(_ int, x []float32, _ func(float64) int) []float32 {
			for k, v := range x {
				x[k] = max(-1, min(1, v*float32(dsp.Amplitude(level)/max(left, right))))
			}
			return x
		})(take)
	}
}

func swapEars(take identify.Take) identify.Take {
	samples := take.Recording.(identify.Samples)
	take.Recording = identify.Samples{samples[1], samples[0]}
	return take
}

func lateBy(samples int64) spoil {
	return func(take identify.Take) identify.Take {
		take.Latency += samples
		return take
	}
}

// relog changes what the angle log says.
func relog(change func(azimuth float64) float64) spoil {
	return func(take identify.Take) identify.Take {
		logged := take.Azimuth
		take.Azimuth = func(frame float64) float64 { return change(logged(frame)) }
		return take
	}
}

func cutAt(seconds float64) spoil {
	return eachEar(func(_ int, x []float32, at func(float64) int) []float32 { return x[:at(seconds)] })
}

// drift records with a clock that is so many ppm fast.
func drift(ppm float64) spoil {
	return func(take identify.Take) identify.Take {
		drifted := repair.Apply(&record.Inspection{Resampling: &record.Resampling{PPM: 1e6 * (1/(1+1e-6*ppm) - 1)}}, take)
		samples := identify.Samples{make([]float32, drifted.Recording.Frames()), make([]float32, drifted.Recording.Frames())}
		if err := drifted.Recording.ReadAt(samples[0], samples[1], 0); err != nil {
			panic(err)
		}
		drifted.Recording = samples
		return drifted
	}
}

func all(spoils ...spoil) spoil {
	return func(take identify.Take) identify.Take {
		for _, s := range spoils {
			take = s(take)
		}
		return take
	}
}

func inspected(t testing.TB, take identify.Take, o Options) *record.Inspection {
	t.Helper()
	in, err := Judge(t.Context(), take, o)
	if err != nil {
		t.Fatal(err)
	}
	return in
}

// expect checks the verdict, and that every finding that is not good has the code, as some finding must.
func expect(t testing.TB, findings verdict.Findings, level verdict.Level, code finding.Code) {
	t.Helper()
	stray := slices.ContainsFunc(findings, func(f verdict.Finding) bool { return f.Level > verdict.Good && !code.Is(f) })
	if findings.Worst() != level || stray || code != "" && !code.In(findings) {
		t.Errorf("want %v %s, got %v", level, code, findings)
	}
}

func expectNothing(t testing.TB, in *record.Inspection) {
	t.Helper()
	expect(t, in.Findings, verdict.Good, "")
	if len(in.Masked)+len(in.Slips) > 0 || in.Resampling != nil || in.LatencyChange != 0 {
		t.Errorf("a healthy take is repaired: %+v", in)
	}
}

// restoration sets a repaired take against the one that was never damaged, outside its masks: the
// worst error of a sample relative to the RMS, the worst of an azimuth, and the frames masked.
func restoration(t testing.TB, repaired, whole identify.Take) (sampleError, azimuthError float64, masked int64) {
	t.Helper()
	want := whole.Recording.(identify.Samples)
	usable := stretch.Overlap(stretch.Within(repaired.Usable, repaired.Recording), identify.Span{End: want.Frames()})
	got := identify.Samples{make([]float32, usable.End), make([]float32, usable.End)}
	if err := repaired.Recording.ReadAt(got[0], got[1], 0); err != nil {
		t.Fatal(err)
	}
	for _, span := range repaired.Masked {
		span = stretch.Overlap(span, usable)
		masked += stretch.Length(span)
		if stretch.Length(span) > 0 {
			copy(got[0][span.First:span.End], want[0][span.First:])
			copy(got[1][span.First:span.End], want[1][span.First:])
		}
	}
	var worst float32
	for k := usable.First; k < usable.End; k++ {
		worst = max(worst, got[0][k]-want[0][k], want[0][k]-got[0][k], got[1][k]-want[1][k], want[1][k]-got[1][k])
		if k%4800 == 0 && !stretch.Touches(identify.Span{First: k, End: k + 1}, repaired.Masked) {
			azimuthError = max(azimuthError, math.Abs(repaired.Azimuth(float64(k))-whole.Azimuth(float64(k))))
		}
	}
	return float64(worst) / math.Sqrt(dsp.Energy(want[0])/float64(want.Frames())), azimuthError, masked
}

// expectRestored checks that every sample that is not masked is the very one that was there before.
func expectRestored(t testing.TB, repaired, whole identify.Take, mostMasked int64) {
	t.Helper()
	if samples, degrees, masked := restoration(t, repaired, whole); samples != 0 || degrees > 0.05 || masked > mostMasked {
		t.Errorf(
			"samples are off by %.2g of the RMS and azimuths by %.2f°, with %d frames masked (at most %d)",
			samples, degrees, masked, mostMasked)
	}
}
