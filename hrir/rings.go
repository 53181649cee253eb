package hrir

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/internal/dsp"
)

// ringDelays finds what each direction's ring of elevation arrives later than the typical one, in
// samples, beyond what the positions of the ears explain.
// A loudspeaker that was set up anew for each ring leaves such steps, and interpolating
// across them would comb-filter. All are 0 unless the set has rings, and steps between them.
func ringDelays(set *Set, points []r3.Vec, ears [2]r3.Vec) []float64 {
	const (
		leastPerRing = 12
		sampled      = 36
		leastStep    = 60e-6 // s, as a second difference from ring to ring
	)
	late, rings := make([]float64, len(set.Directions)), map[float64][]int{}
	for i, d := range set.Directions {
		elevation := math.Round(100 * d.Elevation)
		rings[elevation] = append(rings[elevation], i)
	}
	if len(rings)*leastPerRing > len(set.Directions) || len(rings) < 3 {
		return late
	}
	elevations := slices.Sorted(maps.Keys(rings))
	var arrivals, steps []float64
	for r, elevation := range elevations {
		var onsets []float64
		for k, ring := 0, rings[elevation]; k < len(ring); k += 1 + len(ring)/sampled {
			pair := set.Responses[ring[k]]
			nearer := Left
			if points[ring[k]].Y < 0 {
				nearer = Right
			}
			onsets = append(onsets, dsp.HalfPeakOnset(pair[nearer])+r3.Dot(ears[nearer], points[ring[k]]))
		}
		if arrivals = append(arrivals, dsp.Median(onsets)); r >= 2 {
			steps = append(steps, math.Abs(arrivals[r]-2*arrivals[r-1]+arrivals[r-2]))
		}
	}
	if slices.Sort(steps); steps[len(steps)*3/4] < leastStep*set.SampleRate {
		return late
	}
	typical := dsp.Median(arrivals)
	for r, elevation := range elevations {
		for _, i := range rings[elevation] {
			late[i] = arrivals[r] - typical
		}
	}
	return late
}
