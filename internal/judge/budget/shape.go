package budget

import (
	"math"
	"math/cmplx"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
)

// usualPerDegree is what a smooth head loses when it is turned by a degree. The shares of sway are reckoned for it.
var usualPerDegree = Scores{ILD: 0.3, ITD: 9, ERB: 0.45}

// PerDegree is what this head loses when it is turned by a degree, which differs threefold between heads. It holds each
// direction against one a little further along its ring. The ITD goes by the head's width alone.
func PerDegree(set *hrir.Set) (Scores, error) {
	// Steps in degrees: a lesser one is lost in rounding, and over a greater one the change no longer grows evenly.
	const least, most = 0.99, 6.01
	var here, further []int
	var steps []float64
	for _, i := range sampleOf(len(set.Directions)) {
		for j := i + 1; j < len(set.Directions) && set.Directions[j].Elevation == set.Directions[i].Elevation; j++ {
			step := math.Abs(set.Directions[j].Azimuth - set.Directions[i].Azimuth)
			if step >= least && step <= most {
				here, further, steps = append(here, i), append(further, j), append(steps, step)
			}
			if step >= least {
				break
			}
		}
	}
	if 2*len(here) < min(sampled, len(set.Directions)) || isSilent(set.Subset(here)) {
		return usualPerDegree, nil
	}
	head, turned := set.Subset(here), set.Subset(further)
	turned.Directions = head.Directions
	scores, err := Between(turned, head)
	scores = scores.Times(1 / dsp.Median(steps))
	scores.ITD = usualPerDegree.ITD
	return scores, err
}

// Interpolated is the share of giving a set of rings at other directions. Each ring is foretold from its two neighbours,
// and a direction gets a part of what that misses, by how far it lies from the ring. A set that is no rings has no share.
func Interpolated(set *hrir.Set, wanted []hrir.Direction) (Share, error) {
	share, rings := Share{Source: Interpolation}, elevationsOf(set)
	const leastOnRing, onRing = 8, 0.01 // directions, degrees
	between := func(d hrir.Direction) bool { return math.Abs(d.Elevation-rings[nearest(rings, d.Elevation)]) > onRing }
	if len(rings) < 2 || leastOnRing*len(rings) > len(set.Directions) || !slices.ContainsFunc(wanted, between) {
		return share, nil
	}
	grid, fft := sphere.NewGrid(sphere.Points(set.Directions)), dsp.NewFFT(dsp.FastLength(set.Taps()))
	spectrum := func(d hrir.Direction, ring, ear int) []complex128 {
		i, _ := grid.Nearest(sphere.At(d.Azimuth, rings[ring]))
		return fft.Forward(nil, dsp.Resized(set.Responses[i][ear], fft.Len()))
	}
	head, spoilt := hrir.NewSet(set.SampleRate, wanted, fft.Len()), hrir.NewSet(set.SampleRate, wanted, fft.Len())
	for i, d := range wanted {
		ring, below, above, part := missedAt(rings, d.Elevation)
		for ear := range 2 {
			own, lower, upper := spectrum(d, ring, ear), spectrum(d, below, ear), spectrum(d, above, ear)
			fft.Inverse(head.Responses[i][ear], slices.Clone(own))
			for k, v := range own {
				size, phase := cmplx.Polar(v)
				foretold := (cmplx.Abs(lower[k]) + cmplx.Abs(upper[k])) / 2
				own[k] = cmplx.Rect(size+part*(foretold-size), phase)
			}
			fft.Inverse(spoilt.Responses[i][ear], own)
		}
	}
	if isSilent(head) {
		return share, nil
	}
	// Only the levels of bands are foretold well. The other scores go with them, as they do for the heads that were fitted on.
	scores, err := Between(spoilt, head)
	share.Scores = Scores{ILD: 0.6, ITD: 7, ERB: 1}.Times(scores.ERB)
	return share, err
}

// missedAt gives the ring nearest to an elevation, those that foretell it, and the part of their miss that the elevation has.
func missedAt(rings []float64, elevation float64) (ring, below, above int, part float64) {
	ring = nearest(rings, elevation)
	below, above = ring-1, ring+1
	outer := below < 0 || above == len(rings)
	switch {
	case below < 0:
		below = above
	case above == len(rings):
		above = below
	}
	spacing := (math.Abs(rings[above]-rings[ring]) + math.Abs(rings[ring]-rings[below])) / 2
	t := math.Abs(elevation-rings[ring]) / spacing
	if elevation < rings[0] || elevation > rings[len(rings)-1] {
		return ring, below, above, min(1, t) / 2 // about half of the slope is extrapolated
	}
	// A parabola would leave t·(1 − t) of the miss, and a random walk at least 2.8 times that. The factor is fitted.
	const roughness = 2
	t = min(t, 0.5)
	part = roughness * t * (1 - t)
	if outer {
		part /= 2 // a single neighbour also misses the slope, which an interpolation does not
	}
	return ring, below, above, part
}

func elevationsOf(set *hrir.Set) []float64 {
	elevations := make([]float64, len(set.Directions))
	for i, d := range set.Directions {
		elevations[i] = d.Elevation
	}
	slices.Sort(elevations)
	return slices.Compact(elevations)
}

// nearest is the index of the rising value that is nearest to x.
func nearest(rising []float64, x float64) int {
	i, _ := slices.BinarySearch(rising, x)
	if i == len(rising) || i > 0 && x-rising[i-1] < rising[i]-x {
		return i - 1
	}
	return i
}
