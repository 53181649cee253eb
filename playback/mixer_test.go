package playback_test

import (
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"hrtfrig/playback"
)

// formula is a Source whose declared loudness need not be true.
type formula struct {
	sample   func(loudspeaker int, k int64) float32
	declared playback.Loudness
}

func (f formula) Loudness() playback.Loudness { return f.declared }

func (f formula) Render(out []float32, loudspeaker int, first int64) {
	for i := range out {
		out[i] = f.sample(loudspeaker, first+int64(i))
	}
}

func steady(value float32, declared float64) formula {
	return formula{func(int, int64) float32 { return value }, playback.Loudness{Peak: declared, RMS: declared, Sources: 2}}
}

func pairMixer() *playback.Mixer {
	routes := []playback.Route{{Channel: 3, Gain: 1}, {Channel: 0, Gain: 0.5}}
	return &playback.Mixer{SampleRate: 8000, Routes: routes, Loopback: 1, CeilingDB: -10}
}

// mixDown renders buffers of the given size and joins them.
func mixDown(p *playback.Programme, buffers, size int) (joined [4][]float32) {
	for range buffers {
		out := [][]float32{make([]float32, size), make([]float32, size), make([]float32, size), make([]float32, size)}
		p.Render(out)
		for c := range out {
			joined[c] = append(joined[c], out[c]...)
		}
	}
	return joined
}

func TestMixerRoutesTrimsAndDelaysWhateverTheBufferSize(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size, delay := rapid.IntRange(1, 700).Draw(t, "size"), rapid.IntRange(0, 300).Draw(t, "delay")
		const length = 500
		ramp := func(m int, k int64) float32 { return float32(int64(m+1)*(k+1)) / 8192 }
		source := formula{ramp, playback.Loudness{Peak: 0.2, RMS: 0.2, Sources: 2}}
		mixer := pairMixer()
		mixer.Alignment = playback.Alignment{Gains: []float64{0.25, 1}, Delays: []int{delay, 0}}
		programme, err := mixer.Prepare(source, playback.Cue{Length: length})
		if err != nil {
			t.Fatal(err)
		}
		got := mixDown(programme, 900/size+1, size)
		at := func(m, k int) float32 {
			if k < 0 || k >= length {
				return 0
			}
			return source.sample(m, int64(k))
		}
		for k := range got[0] {
			want := [4]float32{0.5 * at(1, k), at(0, k), 0, 0.25 * at(0, k-delay)}
			if have := [4]float32{got[0][k], got[1][k], got[2][k], got[3][k]}; have != want {
				t.Fatalf("frame %d is %v, want %v", k, have, want)
			}
		}
		if !programme.Ended() {
			t.Fatal("the programme has not ended")
		}
	})
}

func TestFadesHaveNoStepEvenWhenHurried(t *testing.T) {
	programme, err := pairMixer().Prepare(steady(0.1, 0.1), playback.Cue{Fade: 400})
	if err != nil {
		t.Fatal(err)
	}
	got := mixDown(programme, 2, 300)[3]
	programme.FadeOut(4000)
	got = append(got, mixDown(programme, 4, 300)[3]...)
	programme.FadeOut(400)
	got = append(got, mixDown(programme, 2, 300)[3]...)
	if got[0] != 0 || got[500] != 0.1 || got[len(got)-1] != 0 || !programme.Ended() {
		t.Errorf("starts at %g, holds %g, ends at %g", got[0], got[500], got[len(got)-1])
	}
	for k := 1; k < len(got); k++ {
		if step := math.Abs(float64(got[k] - got[k-1])); step > 0.1*math.Pi/2/400*1.01 {
			t.Fatalf("step of %g at %d", step, k)
		}
	}
}

func TestTooLoudAProgrammeIsRefused(t *testing.T) {
	// Gains of 1 and 0.5 sum to a power of 1.25, so an RMS of 0.4 gives −6.99 dB.
	_, err := pairMixer().Prepare(steady(0.4, 0.4), playback.Cue{})
	var level *playback.LevelError
	if !errors.As(err, &level) || math.Abs(level.ExcessDB-3.01) > 0.01 {
		t.Errorf("got %v, want an excess of 3.01 dB", err)
	}
	for name, declared := range map[string]playback.Loudness{"clips": {Peak: 1.1, RMS: 0.01}, "NaN": {RMS: math.NaN()}} {
		if _, err := pairMixer().Prepare(formula{declared: declared}, playback.Cue{}); !errors.As(err, &level) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestASourceThatLiesIsCutOff(t *testing.T) {
	for _, value := range []float32{1, float32(math.NaN())} {
		programme, err := pairMixer().Prepare(steady(value, 0.01), playback.Cue{})
		if err != nil {
			t.Fatal(err)
		}
		for k, v := range mixDown(programme, 20, 64)[3] {
			if v != v || k > 200 && v != 0 {
				t.Fatalf("playing %g: sample %d is %g", value, k, v)
			}
		}
		if !programme.Tripped() {
			t.Errorf("playing %g: not tripped", value)
		}
	}
}
