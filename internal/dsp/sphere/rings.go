package sphere

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Ring is the points of one elevation.
type Ring struct {
	Elevation float64
	// Indices are in order of rising azimuth, and First is that of the first.
	Indices []int
	First   float64
}

// Rings sorts points by elevation, to a hundredth of a degree, from the bottom up.
func Rings(points []r3.Vec) []Ring {
	azimuths, levels := make([]float64, len(points)), map[float64][]int{}
	for i, p := range points {
		var elevation float64
		azimuths[i], elevation = Angles(p)
		level := math.Round(100 * elevation)
		levels[level] = append(levels[level], i)
	}
	var rings []Ring
	for _, level := range slices.Sorted(maps.Keys(levels)) {
		indices := levels[level]
		slices.SortStableFunc(indices, func(a, b int) int { return cmp.Compare(azimuths[a], azimuths[b]) })
		_, elevation := Angles(points[indices[0]])
		rings = append(rings, Ring{elevation, indices, azimuths[indices[0]]})
	}
	return rings
}

// A ring is dense if its even step is at most this, in degrees. Six points of it then follow order 40 to −40 dB.
const (
	denseStep   = 2
	alongRing   = 6
	acrossRings = 8
)

// denseRings is nil unless all points lie on whole, dense rings or at a pole, as those of a turn do.
func denseRings(points []r3.Vec) []Ring {
	rings := Rings(points)
	for _, ring := range rings {
		if ring.atPole() {
			continue
		}
		step := 360 / float64(len(ring.Indices))
		if step > denseStep {
			return nil
		}
		for k, i := range ring.Indices {
			if azimuth, _ := Angles(points[i]); math.Abs(azimuth-ring.First-float64(k)*step) > 1e-3 {
				return nil
			}
		}
	}
	return rings
}

func (r Ring) atPole() bool { return math.Abs(r.Elevation) > 90-0.005 }

// appendWeights adds those of Lagrange's polynomial through the points round an azimuth, times a factor.
func (r Ring) appendWeights(indices []int, weights []float64, azimuth, factor float64) ([]int, []float64) {
	if r.atPole() {
		return append(indices, r.Indices[0]), append(weights, factor)
	}
	n := len(r.Indices)
	below, part := math.Modf((azimuth - r.First + 360) / 360 * float64(n))
	for i := 1 - alongRing/2; i <= alongRing/2; i++ {
		weight := factor
		for j := 1 - alongRing/2; j <= alongRing/2; j++ {
			if j != i {
				weight *= (part - float64(j)) / float64(i-j)
			}
		}
		indices, weights = append(indices, r.Indices[(int(below)+i+n)%n]), append(weights, weight)
	}
	return indices, weights
}

// ringWeights interpolates along each ring to p's meridian, and then along that, over the poles if need be.
// It is ten times as quick as a stencil.
func (in *Interpolator) ringWeights(p r3.Vec) (indices []int, weights []float64) {
	type crossing struct {
		ring           *Ring
		azimuth, angle float64 // the angle is from p
	}
	azimuth, elevation := Angles(p)
	crossings := make([]crossing, 0, 2*len(in.rings))
	for i := range in.rings {
		ring := &in.rings[i]
		crossings = append(crossings, crossing{ring, azimuth, math.Abs(ring.Elevation - elevation)})
		if !ring.atPole() {
			crossings = append(crossings, crossing{ring, azimuth + 180, 180 - math.Abs(ring.Elevation+elevation)})
		}
	}
	slices.SortFunc(crossings, func(a, b crossing) int { return cmp.Compare(a.angle, b.angle) })
	if crossings[0].angle < 1e-6 {
		return crossings[0].ring.appendWeights(nil, nil, crossings[0].azimuth, 1)
	}
	var points []r3.Vec
	for _, c := range crossings[:min(acrossRings, len(crossings))] {
		if c.angle <= crossings[0].angle+stencilReach*in.grid.mesh {
			points = append(points, At(c.azimuth, c.ring.Elevation))
		}
	}
	for i, factor := range in.solve(points, p) {
		indices, weights = crossings[i].ring.appendWeights(indices, weights, crossings[i].azimuth, factor)
	}
	return indices, weights
}
