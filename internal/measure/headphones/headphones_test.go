package headphones_test

import (
	"math"
	"math/cmplx"
	"path/filepath"
	"strings"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/file/correction"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/measure/calibrate"
	"hrtfrig/internal/measure/headphones"
	"hrtfrig/internal/sim/filter"
	"hrtfrig/internal/sim/head"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/verdict"
)

func earphones(rate float64, seating int) headphones.Seating {
	phones := head.Headphones(rate, 1, seating)
	return headphones.Seating{phones.At(hrir.Direction{Azimuth: 90})[hrir.Left], phones.At(hrir.Direction{Azimuth: 270})[hrir.Right]}
}

// unevenness is the range in dB of an equalised earphone's level between two frequencies, by the transform's definition.
func unevenness(earphone, equaliser []float64, rate, low, high float64) float64 {
	least, most := math.Inf(1), math.Inf(-1)
	both := dsp.Convolve(earphone, equaliser)
	for hz := low; hz < high; hz *= 1.1 {
		var sum complex128
		for k, v := range both {
			sum += cmplx.Rect(v, -2*math.Pi*hz*float64(k)/rate)
		}
		level := dsp.AmplitudeDB(cmplx.Abs(sum))
		least, most = min(least, level), max(most, level)
	}
	return most - least
}

func TestAProfileThatLeavesTapsAndTurnToAutoIsMeasured(t *testing.T) {
	p := rigtest.Profile(t, rigtest.Keys{"excitation": "{taps: auto}", "calibration": "{headphones: {seatings: 2}}"})
	p.Table.Revolution = 0
	e, err := calibrate.Headphones(t.Context(), p, true, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, side := range e.Sides {
		if p.Excitation.Taps != 0 || side.Seatings != 2 || side.Before < 2 || side.After > 0.6 || e.Findings.Worst() != verdict.Good {
			t.Errorf("%d taps: %+v, %v", p.Excitation.Taps, side, e.Findings)
		}
	}
}

func TestALeakingSeatingIsLeftOut(t *testing.T) {
	const rate = 48000
	seatings := []headphones.Seating{earphones(rate, 0), earphones(rate, 1), earphones(rate, 2), earphones(rate, 3)}
	filter.Chain{filter.Peaking(150, -15, 0.5, rate)}.Filter(seatings[2][hrir.Right])
	e := headphones.Design(seatings, rigtest.Profile(t, nil), [2]correction.Curve{}, nil)
	if e.Sides[hrir.Left].Seatings != 4 || e.Sides[hrir.Right].Seatings != 3 || !finding.SeatingLeftOut.In(e.Findings) {
		t.Errorf("%+v: %v", e.Sides, e.Findings)
	}
	if uneven := unevenness(seatings[0][hrir.Right], e.Filters[hrir.Right], rate, 100, 2500); uneven > 1.5 {
		t.Errorf("the equalised earphone varies by %.1f dB", uneven)
	}
}

func TestSeatingsFromFiles(t *testing.T) {
	const rate, frames, latency = 44100, 30000, 333
	folder, phones := t.TempDir(), earphones(rate, 0)
	write := func(name string, channels ...[]float64) string {
		var samples [][]float32
		for _, x := range channels {
			samples = append(samples, dsp.Converted[float32](dsp.Resized(x, frames)))
		}
		path := filepath.Join(folder, name)
		if err := wavfile.Write(path, samples, rate); err != nil {
			t.Fatal(err)
		}
		return path
	}
	later := func(x []float64, by int) []float64 { return append(make([]float64, by), x...) }
	first := dsp.Converted[float64](sweep.Sweep{SampleRate: rate, Start: 30, End: 16000, Frames: 12000, FadeIn: 500, FadeOut: 50}.Samples(0.1))
	second := later(first, 14000)
	left, right := later(dsp.Convolve(first, phones[0]), latency), later(dsp.Convolve(second, phones[1]), latency)
	loud := make([]float64, len(left))
	for k, v := range left {
		loud[k] = max(-1, min(1, 6*v))
	}
	mono, stereo, ears := write("mono.wav", first), write("stereo.wav", first, second), write("ears.wav", left, right)
	for name, c := range map[string]struct {
		headphones.Files
		refusal string
	}{
		"one sweep, played in turn":   {Files: headphones.Files{Recordings: []string{ears}, Excitation: mono}},
		"a channel for each earphone": {Files: headphones.Files{Recordings: []string{ears, ears}, Excitation: stereo}},
		"mono files": {Files: headphones.Files{
			Recordings: []string{write("l.wav", left), write("r.wav", right)}, Excitation: mono,
		}},
		"further channels": {Files: headphones.Files{
			Recordings: []string{write("3.wav", right, first, left)}, Excitation: stereo, Ears: [2]int{3, 1},
		}},
		"impulse responses": {Files: headphones.Files{Recordings: []string{write("ir.wav", phones[0], phones[1])}}},
		"swapped":           {headphones.Files{Recordings: []string{ears}, Excitation: stereo, Ears: [2]int{2, 1}}, "the other's channel"},
		"one ear":           {headphones.Files{Recordings: []string{mono}, Excitation: mono}, "is mono"},
		"a dead ear":        {headphones.Files{Recordings: []string{write("dead.wav", left, nil)}, Excitation: mono}, "silent in the right"},
		"clipped":           {headphones.Files{Recordings: []string{write("loud.wav", loud, right)}, Excitation: mono}, "clipped in the left"},
		"stopped early":     {headphones.Files{Recordings: []string{write("cut.wav", left, later(right, 5000))}, Excitation: mono}, "cut short"},
		"no excitation":     {headphones.Files{Recordings: []string{ears}}, "give --excitation"},
	} {
		e, err := headphones.FromFiles(c.Files, rigtest.Profile(t, nil))
		if c.refusal != "" || err != nil {
			if c.refusal == "" || err == nil || !strings.Contains(err.Error(), c.refusal) {
				t.Errorf("%s: got %v, want %q", name, err, c.refusal)
			}
			continue
		}
		for side, earphone := range phones {
			// What the sweep did not reach must not be boosted.
			uneven, boost := unevenness(earphone, e.Filters[side], rate, 100, 14000), e.Sides[side].Boost
			if uneven > 1 || boost > 9 || e.SampleRate != rate {
				t.Errorf("%s, side %d: varies by %.1f dB, boosts by %.1f dB, at %g Hz", name, side, uneven, boost, e.SampleRate)
			}
		}
	}
}
