package sweeps

import (
	"slices"
	"testing"
)

func TestTheMildestFaultAndThenTheQuietestTailWins(t *testing.T) {
	want := []attempt{{tail: 1}, {tail: 2}, {fault: disturbance, tail: 0.5}, {fault: clipping}, {fault: lostSamples}}
	got := slices.Clone(want)
	slices.Reverse(got)
	slices.SortFunc(got, compareAttempts)
	if !slices.Equal(got, want) {
		t.Error(got)
	}
}

func TestALossIsRoundedToWholeBuffersOnlyIfItIsNear(t *testing.T) {
	for samples, want := range map[float64]int{252.4: 256, -515: -512, 99.6: 96, 104.2: 104} {
		if got := inBuffers(samples, 256); got != want {
			t.Errorf("%g samples count as %d, not %d", samples, got, want)
		}
	}
}
