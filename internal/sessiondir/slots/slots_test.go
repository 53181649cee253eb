package slots

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"hrtfrig/playback"
)

func TestAnArcOf39HasAStrideOf19(t *testing.T) {
	elevations := make([]float64, 39)
	for m := range elevations {
		elevations[m] = float64(4*m - 70)
	}
	for m, slot := range Scrambled(elevations) {
		if slot != 19*m%39 {
			t.Errorf("loudspeaker %d has slot %d", m, slot)
		}
	}
}

func TestEveryLoudspeakerPlaysInASlotOfItsOwn(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		elevations := rapid.SliceOfN(rapid.Float64Range(-90, 90), 1, 64).Draw(t, "elevations")
		order, count := Scrambled(elevations), len(elevations)
		if !order.Fits(count) || order.Fits(count+1) || order.Slot(0) != 0 {
			t.Fatal(order)
		}
		const taps = 3
		impulse := make([]float64, count*taps)
		impulse[0] = 1
		source, played := order.Route(playback.NewShifted(impulse, count, taps, 1)), make([]float32, len(impulse))
		for slot, elevation := range Arranged(order, elevations) {
			m := order.Loudspeaker(slot)
			source.Render(played, m, 0)
			if elevation != elevations[m] || slices.Index(played, 1) != slot*taps {
				t.Fatalf("slot %d of %v", slot, order)
			}
		}
	})
}

func TestAnOrderWithASharedSlotDoesNotFit(t *testing.T) {
	for _, order := range []Order{{0, 0, 1}, {0, 1, 3}, {-1, 0, 1}, {}} {
		if order.Fits(3) {
			t.Error(order)
		}
	}
}
