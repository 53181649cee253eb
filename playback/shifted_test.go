package playback

import (
	"testing"

	"pgregory.net/rapid"
)

func TestShiftedPlaysTheSequenceASlotLater(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		period := rapid.SliceOfN(rapid.Float64Range(-1, 1), 1, 40).Draw(t, "period")
		taps, m := rapid.IntRange(1, 9).Draw(t, "taps"), rapid.IntRange(0, 3).Draw(t, "loudspeaker")
		first := rapid.IntRange(-200, 200).Draw(t, "first")
		out := make([]float32, 100)
		NewShifted(period, 4, taps, 0.5).Render(out, m, int64(first))
		for i, got := range out {
			if want := float32(0.5 * period[(first+i-m*taps+300*len(period))%len(period)]); got != want {
				t.Fatalf("sample %d is %g, want %g", i, got, want)
			}
		}
	})
}

func TestShiftedLoudnessFindsALoudStretchAcrossTheWrap(t *testing.T) {
	period := make([]float64, 4*loudnessWindow)
	for i := range loudnessWindow / 2 {
		period[i], period[len(period)-1-i] = 1, -1
	}
	if got, want := NewShifted(period, 3, 16, 0.25).Loudness(), (Loudness{0.25, 0.25, 3}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestShiftedRendersWithoutAllocating(t *testing.T) {
	source, out := NewShifted([]float64{1, 0, -1}, 1, 3, 1), make([]float32, 64)
	if n := testing.AllocsPerRun(10, func() { source.Render(out, 0, 5) }); n != 0 {
		t.Errorf("%g allocations", n)
	}
}
