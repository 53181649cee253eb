package monitor

import (
	"math/rand/v2"
	"slices"
	"testing"

	"hrtfrig/internal/finding"
)

const rate, period = 16000, 512

// programme is 10 s of a noise that repeats.
func programme() []float32 {
	random, x := rand.New(rand.NewPCG(1, 1)), make([]float32, 10*rate)
	for k := range x {
		if k < period {
			x[k] = float32(0.05 * random.NormFloat64())
		} else {
			x[k] = x[k-period]
		}
	}
	return x
}

func TestWarningsComeOnceAndInTime(t *testing.T) {
	const at = 4 * rate
	lost := slices.Delete(programme(), at, at+100)
	dead, coughing, random := programme(), programme(), rand.New(rand.NewPCG(2, 2))
	clear(dead[at:])
	for k := range rate / 5 {
		coughing[at+k] += float32(0.1 * random.NormFloat64())
	}
	for name, c := range map[string]struct {
		left, right []float32
		code        finding.Code
		dooms       bool
	}{
		"sound":           {left: programme(), right: programme()},
		"a cough":         {left: coughing, right: coughing},
		"a lost buffer":   {lost, lost, finding.Dropout, false},
		"a dead left ear": {dead, programme(), finding.MicrophoneSilent, true},
	} {
		m := New(Options{SampleRate: rate, Period: period, Speed: 18})
		var warnings []Warning
		for first := 0; first < len(c.left); first += 333 {
			end := min(first+333, len(c.left))
			warnings = append(warnings, m.Feed(c.left[first:end], c.right[first:end])...)
		}
		if c.code == "" {
			if len(warnings) > 0 {
				t.Errorf("%s: %v", name, warnings)
			}
			continue
		}
		if len(warnings) == 0 || len(warnings) > 2 {
			t.Fatalf("%s: %v", name, warnings)
		}
		if last := warnings[len(warnings)-1]; !c.code.Is(last.Finding) || last.Dooms != c.dooms || max(last.Frame-at, at-last.Frame) > rate/2 {
			t.Errorf("%s: %v", name, warnings)
		}
	}
}
