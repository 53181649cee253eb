package loudness

import (
	"math"
	"testing"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

const rate, period, seconds = 16000, 400, 20

// turning is a tone whose level swings by ±6 dB over a turn, oppositely in the ears. spoil changes the left ear's samples.
func turning(spoil func(seconds, level, v float64) float64) (ears identify.Samples) {
	for k := range seconds * rate {
		time := float64(k) / rate
		level := 6 * math.Sin(2*math.Pi*time/seconds)
		v := 0.1 * math.Sin(2*math.Pi*77*float64(k)/period)
		ears[0] = append(ears[0], float32(spoil(time, level, v*dsp.Amplitude(level))))
		ears[1] = append(ears[1], float32(v*dsp.Amplitude(-level)))
	}
	return ears
}

func during(from, to float64, change func(v float64) float64) func(_, _, _ float64) float64 {
	return func(seconds, _, v float64) float64 {
		if seconds >= from && seconds < to {
			return change(v)
		}
		return v
	}
}

func TestWhatTheLevelsShow(t *testing.T) {
	clip := func(v float64) float64 { return max(-1, min(1, 30*v)) }
	limit := func(_, level, v float64) float64 { return v * dsp.Amplitude(min(0, 3-level)) }
	for name, c := range map[string]struct {
		spoil  func(seconds, level, v float64) float64
		level  verdict.Level
		code   finding.Code
		masked float64 // a time in seconds that is left out; 0 for none
	}{
		"sound":       {spoil: during(0, 0, nil)},
		"brief clip":  {during(7, 7.02, clip), verdict.Good, finding.Clipping, 7.01},
		"no numbers":  {during(3, 3.01, func(float64) float64 { return math.NaN() }), verdict.Good, finding.DamagedSamples, 3.005},
		"falls out":   {during(8, 20, func(v float64) float64 { return v / 5 }), verdict.Failed, finding.MicrophoneMoved, 15},
		"dies":        {during(8, 20, func(v float64) float64 { return v / 1e3 }), verdict.Failed, finding.MicrophoneSilent, 15},
		"is limited":  {limit, verdict.Doubtful, finding.GainControlled, 0},
		"clips a lot": {during(0, 20, clip), verdict.Failed, finding.Clipping, 0},
	} {
		in, err := Judge(t.Context(), turning(c.spoil), Options{SampleRate: rate, Period: period, Speed: 360 / seconds})
		if err != nil {
			t.Fatal(err)
		}
		if in.Findings.Worst() != c.level || c.code == "" && len(in.Findings) > 0 || c.code != "" && !c.code.In(in.Findings) {
			t.Errorf("%s: %v", name, in.Findings)
		}
		frame := int64(c.masked * rate)
		if (len(in.Masked) > 0) != (frame > 0) || frame > 0 && (frame < in.Masked[0].First || frame >= in.Masked[0].End) {
			t.Errorf("%s: masked %v, want frame %d", name, in.Masked, frame)
		}
	}
}
