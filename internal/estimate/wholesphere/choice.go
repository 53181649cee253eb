package wholesphere

import (
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/divide"
	"hrtfrig/internal/estimate/snapshot"
)

const (
	// leastPeriods are taken from a close arc, and twice as many from any other. High orders exist only near the equator,
	// so the sphere has half the unknowns of its rings.
	leastPeriods = 20
	// RingPeriods let a ring resolve a head by itself, to order 40.
	RingPeriods = 81
	// Beyond mostSweeps of each loudspeaker it is quicker to estimate the rings first.
	mostSweeps = 300
	// longestResponse, in taps, bounds the memory where the window is switched off in a long slot.
	longestResponse = 4096
	// An arc is close if it has closeRings loudspeakers, typically at most closeSpacing degrees of elevation apart.
	closeRings   = 12
	closeSpacing = 10
	// audibleLeakage is the share of the direct sound's energy that a window must let in for the estimate to pay: −35 dB.
	audibleLeakage = 3e-4
)

// Close reports whether rings at these elevations, in degrees, lie close enough to stand in for each other.
func Close(elevations []float64) bool {
	if len(elevations) < closeRings {
		return false
	}
	rising := slices.Sorted(slices.Values(elevations))
	var spacings []float64
	for i, above := range rising[1:] {
		spacings = append(spacings, above-rising[i])
	}
	return dsp.Median(spacings) <= closeSpacing
}

func elevationsOf(take identify.Take) (degrees []float64) {
	for _, l := range take.Loudspeakers {
		degrees = append(degrees, l.Elevation)
	}
	return degrees
}

// CanTakeSweeps reports whether the passes hold neither too few sweeps nor too many for snapshot.Take.
func CanTakeSweeps(take identify.Take, passes []identify.Span) bool {
	least, periods := float64(leastPeriods), 0.0
	if !Close(elevationsOf(take)) {
		least *= 2
	}
	for _, pass := range passes {
		periods += float64(pass.End-pass.First) / float64(len(take.Excitation))
	}
	turn := snapshot.PeriodsPerTurn(take, passes[0])
	return max(turn, periods) >= least && turn >= leastPeriods && periods <= mostSweeps
}

// BeatsRings reports whether an estimate from single sweeps is to be preferred to that of each ring alone.
func BeatsRings(take identify.Take, passes []identify.Span, division *divide.Division) bool {
	switch {
	case division.Len() > longestResponse:
		return false
	case snapshot.PeriodsPerTurn(take, passes[0]) < RingPeriods:
		// A second pass does not count: at some frequencies it samples the very azimuths of the first.
		return true
	}
	// A hole of less than a period takes each frequency from some rings only, and their neighbours stand in.
	holed := snapshot.WidestHole(take, passes) > 360.0/RingPeriods
	return holed && Close(elevationsOf(take)) || Quietens(take, division)
}

// Quietens reports whether the estimate would take a room out of rings that are resolved each by itself.
func Quietens(take identify.Take, division *divide.Division) bool {
	var admitted []float64
	// Rings that are far apart gain only by the treble's shorter window, which takes a stronger leak to show.
	least := audibleLeakage
	if !Close(elevationsOf(take)) {
		least *= 3
	}
	for _, w := range division.Windows {
		admitted = append(admitted, w.Admitted)
	}
	return dsp.Median(admitted) > least && division.Len() <= longestResponse
}
