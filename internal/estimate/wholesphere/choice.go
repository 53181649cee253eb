package wholesphere

import (
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/circle"
	"hrtfrig/internal/estimate/divide"
	"hrtfrig/internal/estimate/snapshot"
)

const (
	// LeastPeriods in a turn are taken from a close arc, and twice as many from any other.
	LeastPeriods = 20
	// ringPeriods let a ring resolve a head by itself, to order 40.
	ringPeriods = 81
	// mostPeriods bound the time and the memory, which grow with them.
	mostPeriods = 600
	// An arc is close if it has closeRings elevations, typically at most closeSpacing degrees apart.
	closeRings   = 12
	closeSpacing = 10
	// audibleLeakage is the share of the direct sound's energy that a window must let in for the estimate to pay: −35 dB.
	audibleLeakage = 3e-4
)

// Suits reports whether the estimate is to be preferred to that of each ring alone, for the passes of a take with a sweep.
func Suits(take identify.Take, passes []identify.Span, division *divide.Division) bool {
	periods, widestHole := snapshot.PeriodsPerTurn(take, passes[0]), 0.0
	for _, hole := range snapshot.Holes(take, snapshot.Sound(take, passes)) {
		widestHole = max(widestHole, hole.Width)
	}
	var admitted []float64
	for _, w := range division.Windows {
		admitted = append(admitted, w.Admitted)
	}
	switch closeArc := isClose(take.Loudspeakers); {
	case widestHole > circle.WidestHole || !(periods >= LeastPeriods && periods <= mostPeriods):
		return false
	case !closeArc:
		return periods >= 2*LeastPeriods && periods < ringPeriods
	}
	// A hole of less than a period takes each frequency from some rings only, and their neighbours stand in.
	return periods < ringPeriods || dsp.Median(admitted) > audibleLeakage || widestHole > 360/float64(ringPeriods)
}

func isClose(loudspeakers []identify.Loudspeaker) bool {
	var elevations, spacings []float64
	for _, l := range loudspeakers {
		elevations = append(elevations, l.Elevation)
	}
	slices.Sort(elevations)
	elevations = slices.Compact(elevations)
	for i, above := range elevations[1:] {
		spacings = append(spacings, above-elevations[i])
	}
	return len(elevations) >= closeRings && dsp.Median(spacings) <= closeSpacing
}
