package sweep

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"hrtfrig/internal/dsp"
)

func TestASweepHasAsManyCyclesAsItsFrequencySumsTo(t *testing.T) {
	s := Sweep{SampleRate: 48000, Start: 100, End: 1600, Frames: 40000}
	samples, crossings := s.Samples(1), 0
	for k := 2; k < len(samples); k++ {
		if samples[k-1] < 0 && samples[k] >= 0 {
			crossings++
		}
	}
	if want := 1500 / math.Log(16) * 40000 / 48000; crossings != int(want) || math.Abs(s.TimeOf(400)-20000) > 1e-6 {
		t.Errorf("%d cycles, not %.1f; 400 Hz at sample %g", crossings, want, s.TimeOf(400))
	}
}

func TestDeconvolutionGivesDelayAndGainAndPartsTheHarmonic(t *testing.T) {
	s := FullBand(48000, 20, 8192)
	const amplitude, square = 0.5, 0.04
	d := NewDeconvolver(s, amplitude, 2*s.Frames)
	rapid.Check(t, func(t *rapid.T) {
		delay, gain := rapid.IntRange(0, 2000).Draw(t, "delay"), rapid.Float64Range(0.1, 2).Draw(t, "gain")
		recording := make([]float32, d.Len())
		for k, v := range s.Samples(amplitude) {
			recording[delay+k] = float32(gain) * (v + square*v*v)
		}
		response := d.Response(recording)
		if peak, at := dsp.Peak(response); at != delay || math.Abs(peak/gain-1) > 0.02 {
			t.Fatalf("%g at %d", peak, at)
		}
		// The square of a sine of amplitude a holds a second harmonic of a²/2.
		harmonic := math.Sqrt(dsp.Energy(response.Harmonic(s, 2, delay, 100, 200))) / gain
		if want := square * amplitude / 2; math.Abs(harmonic/want-1) > 0.15 {
			t.Fatalf("a second harmonic of %g, not %g", harmonic, want)
		}
	})
}

func TestAProgrammeSoundsTheSameInAnyBlocks(t *testing.T) {
	p := Programme{{0, 2, []float32{1, 2, 3}}, {1, 3, []float32{-4, 4}}, {0, 7, []float32{0.5}}}
	want := []float32{0, 0, 1, 2, 3, 0, 0, 0.5, 0}
	for size := 1; size <= len(want); size++ {
		got, first := slices.Repeat([]float32{9}, len(want)), 0
		for block := range slices.Chunk(got, size) {
			p.Render(block, 0, int64(first))
			first += len(block)
		}
		if !slices.Equal(got, want) {
			t.Errorf("in blocks of %d: %v", size, got)
		}
	}
	if l := p.Loudness(); l.Peak != 4 || l.Sources != 2 {
		t.Errorf("%+v", l)
	}
}
