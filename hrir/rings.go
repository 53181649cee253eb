package hrir

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
)

// ringDelays finds what each direction's ring of elevation arrives later than the typical one, in samples, beyond what
// the positions of the ears explain. A loudspeaker that was set up anew for each ring leaves such steps, and
// interpolating across them would comb-filter. All are 0 unless the set has rings, and steps between them.
func (f *Field) ringDelays(ears [2]r3.Vec) []float64 {
	const (
		leastPerRing = 12
		// leastStep is how much the lag from ring to ring may change, in seconds for each degree between them, by
		// a head's own shape: a quarter of the 4.4 µs by which a degree can move an ear.
		leastStep = 1e-6
	)
	late, rings := make([]float64, len(f.points)), sphere.Rings(f.points)
	if len(rings)*leastPerRing > len(f.points) || len(rings) < 3 {
		return late
	}
	arrivals, steps := make([]float64, len(rings)), []float64{}
	for r := 1; r < len(rings); r++ {
		arrivals[r] = arrivals[r-1] + f.ringLag(rings[r], rings[r-1], ears)
		if r >= 2 {
			spacing := (rings[r].Elevation - rings[r-2].Elevation) / 2
			steps = append(steps, math.Abs(arrivals[r]-2*arrivals[r-1]+arrivals[r-2])/spacing)
		}
	}
	slices.Sort(steps)
	if steps[len(steps)*3/4] < leastStep*f.set.SampleRate {
		return late
	}
	typical := dsp.Median(arrivals)
	for r, ring := range rings {
		for _, i := range ring.Indices {
			late[i] = arrivals[r] - typical
		}
	}
	return late
}

// ringLag is the samples by which the nearer ear hears a ring later than another. It correlates whole responses,
// since an onset jumps where two peaks are about as high.
func (f *Field) ringLag(ring, other sphere.Ring, ears [2]r3.Vec) float64 {
	const sampled = 12
	t := newTransform(dsp.FastLength(2 * f.set.Taps()))
	cross := make([]complex128, len(t.time)/2+1)
	var bins, otherBins []complex128
	for k := 0; k < len(ring.Indices); k += 1 + len(ring.Indices)/sampled {
		i := ring.Indices[k]
		j := slices.MaxFunc(other.Indices, func(a, b int) int {
			return int(math.Copysign(1, r3.Dot(r3.Sub(f.points[a], f.points[b]), f.points[i])))
		})
		ear := Left
		if f.points[i].Y < 0 {
			ear = Right
		}
		bins = t.spectrum(bins, f.set.Responses[i][ear], r3.Dot(ears[ear], r3.Sub(f.points[i], f.points[j])))
		otherBins = t.spectrum(otherBins, f.set.Responses[j][ear], 0)
		for b, v := range bins {
			// Halfway to white, so that the ear canal's resonance does not put the peak a period off.
			product := v * cmplx.Conj(otherBins[b])
			cross[b] += product * complex(1/math.Sqrt(math.Sqrt(dsp.BinPower(product))+math.SmallestNonzeroFloat32), 0)
		}
	}
	lag, _ := correlationPeak(cross)
	return lag
}
