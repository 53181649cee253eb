// Package circle finds what a turn leaves out of the circle of azimuths. Angles are in degrees.
package circle

import (
	"cmp"
	"math"
	"slices"
)

// WidestHole is the most that is bridged. A head's lowest orders, up to 180°/25° = 7, still reach across it.
const WidestHole = 25

// Arc rises from From by Width.
type Arc struct{ From, Width float64 }

// Holds reports whether an angle lies on the arc.
func (a Arc) Holds(angle float64) bool { return Wrap(angle-a.From) <= a.Width }

// Wrap brings an angle to between 0 and 360.
func Wrap(angle float64) float64 { return math.Mod(math.Mod(angle, 360)+360, 360) }

// Holes are the arcs that none of the given ones covers, each with From between 0 and 360. Arcs of no width are ignored.
func Holes(covered []Arc) (holes []Arc) {
	var arcs []Arc
	for _, a := range covered {
		if a.Width > 0 {
			arcs = append(arcs, Arc{Wrap(a.From), a.Width})
		}
	}
	if len(arcs) == 0 {
		return []Arc{{0, 360}}
	}
	slices.SortFunc(arcs, func(a, b Arc) int { return cmp.Compare(a.From, b.From) })
	reached := math.Inf(-1)
	for _, a := range arcs {
		reached = max(reached, a.From+a.Width-360)
	}
	const rounding = 1e-6
	for _, a := range arcs {
		if a.From > reached+rounding {
			holes = append(holes, Arc{Wrap(reached), a.From - reached})
		}
		reached = max(reached, a.From+a.Width)
	}
	return holes
}
