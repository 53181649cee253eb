// Package slots says in which slot of the period each loudspeaker plays.
package slots

import (
	"cmp"
	"slices"

	"hrtfrig/playback"
	"hrtfrig/rig"
)

// Order gives the slot of each loudspeaker; both count from 0. Nil puts loudspeaker m in slot m.
type Order []int

// Of is the order in which a new session of this rig plays.
func Of(p *rig.Profile) Order {
	elevations := make([]float64, len(p.Loudspeakers))
	for m, l := range p.Loudspeakers {
		elevations[m] = float64(l.Elevation)
	}
	return Scrambled(elevations)
}

// Scrambled puts neighbours in elevation nearly half a period apart, so that between them they
// sample twice as many azimuths. Loudspeaker 0 keeps slot 0, since the loopback repeats it.
func Scrambled(elevations []float64) Order {
	count := len(elevations)
	rising := make([]int, count)
	for m := range rising {
		rising[m] = m
	}
	slices.SortStableFunc(rising, func(a, b int) int { return cmp.Compare(elevations[a], elevations[b]) })
	order, first, step := make(Order, count), slices.Index(rising, 0), stride(count)
	for rank, m := range rising {
		order[m] = (rank - first + count) * step % count
	}
	return order
}

// stride is the greatest step up to half the count that visits every slot.
func stride(count int) int {
	step := max(1, count/2)
	for commonDivisor(step, count) > 1 {
		step--
	}
	return step
}

func commonDivisor(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// Fits reports whether the order gives each of so many loudspeakers a slot of its own.
func (o Order) Fits(loudspeakers int) bool {
	for i, slot := range slices.Sorted(slices.Values(o)) {
		if slot != i {
			return false
		}
	}
	return o == nil || len(o) == loudspeakers
}

// Slot is that of a loudspeaker.
func (o Order) Slot(loudspeaker int) int {
	if o == nil {
		return loudspeaker
	}
	return o[loudspeaker]
}

// Loudspeaker is the one that plays in a slot.
func (o Order) Loudspeaker(slot int) int {
	if o == nil {
		return slot
	}
	return slices.Index(o, slot)
}

// Arranged copies a list with one item for each loudspeaker into the order of the slots. Nil stays nil.
func Arranged[T any](o Order, byLoudspeaker []T) []T {
	bySlot := slices.Clone(byLoudspeaker)
	for m, item := range byLoudspeaker {
		bySlot[o.Slot(m)] = item
	}
	return bySlot
}

// Route has each loudspeaker play the voice of its slot, from a source that counts slots.
func (o Order) Route(bySlot playback.Source) playback.Source { return routed{bySlot, o} }

type routed struct {
	playback.Source
	order Order
}

func (r routed) Render(out []float32, loudspeaker int, first int64) {
	r.Source.Render(out, r.order.Slot(loudspeaker), first)
}
