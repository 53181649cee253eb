package lens

import (
	"math/rand/v2"
	"slices"
	"testing"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/playback"
)

const rate, taps = 16000, 128

// delays are the taps at which the ears hear the one loudspeaker.
var delays = [2]int{20, 31}

// heard is a turn of 10 s through nothing but those delays, and a little noise.
func heard(t *testing.T, x []float64, spoil func(ear int, y []float32) []float32) Lens {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 1))
	var ears identify.Samples
	for ear, delay := range delays {
		for k := range 10 * rate {
			ears[ear] = append(ears[ear], float32(x[(k+len(x)-delay)%len(x)]+1e-3*random.NormFloat64()))
		}
		ears[ear] = spoil(ear, ears[ear])
	}
	turn, err := NewTurn(identify.Take{
		Recording: ears, SampleRate: rate, Excitation: x, Taps: taps, Loudspeakers: make([]identify.Loudspeaker, 1),
		Azimuth: func(frame float64) float64 { return 36 * frame / rate },
	})
	if err != nil {
		t.Fatal(err)
	}
	return turn.Lens(t.Context())
}

func excitations(t *testing.T) map[string][]float64 {
	t.Helper()
	periodic, err := playback.NewExcitation(playback.RandomPhase, 1, taps, rate, 1)
	if err != nil {
		t.Fatal(err)
	}
	random, noise := rand.New(rand.NewPCG(2, 2)), make([]float64, 11*rate)
	for k := range noise {
		noise[k] = 0.2 * random.NormFloat64()
	}
	return map[string][]float64{"periodic": periodic, "noise": noise}
}

func TestAViewShowsEachEarsDelay(t *testing.T) {
	for name, x := range excitations(t) {
		l := heard(t, x, func(_ int, y []float32) []float32 { return y })
		for ear, bins := range l.View(5 * rate) {
			if _, at := dsp.Peak(dsp.NewFFT(l.Size()).Inverse(nil, bins)); at < delays[ear] || at > delays[ear]+EmphasisDelay {
				t.Errorf("%s, ear %d: the peak is at tap %d, want %d", name, ear, at, delays[ear])
			}
		}
		if _, ears := l.Survey(); ears != [2]bool{true, true} || len(l.Breaks(nil)) > 0 {
			t.Errorf("%s: heard %v, with breaks %v", name, ears, l.Breaks(nil))
		}
	}
}

func TestLostSamplesAreCountedAndPlaced(t *testing.T) {
	const at, lost = 4 * rate, 37
	for name, x := range excitations(t) {
		l := heard(t, x, func(_ int, y []float32) []float32 { return slices.Delete(y, at, at+lost) })
		l.Survey()
		events := l.Breaks(nil)
		if len(events) != 1 || events[0].Kind != Slipped || events[0].Shift != lost ||
			events[0].Damaged.First > at || events[0].Damaged.End < at {
			t.Errorf("%s: %+v", name, events)
		}
	}
}

func TestOneEarThatCutsOutIsToldFromBoth(t *testing.T) {
	for _, oneEar := range []bool{true, false} {
		l := heard(t, excitations(t)["periodic"], func(ear int, y []float32) []float32 {
			if ear == 1 || !oneEar {
				clear(y[4*rate:][:200])
			}
			return y
		})
		l.Survey()
		if e := l.Breaks(nil); len(e) != 1 || e[0].Kind != Glitched || e[0].OneEar != oneEar || oneEar && e[0].Ear != 1 {
			t.Errorf("one ear %t: %+v", oneEar, e)
		}
	}
}
