package sphere

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// A hole is an empty cap whose radius is holeFactor times that of the grid's typical gap, within
// these bounds in degrees: no head changes much across less, or can be followed across more.
const (
	holeFactor   = 2.5
	smallestHole = 5
	largestHole  = 25
	// holeRim is the share of a hole's radius, at its edge, that still counts as covered. Without
	// it a cap would bite between the points of the outermost ring.
	holeRim = 0.05
)

// typicalGap is the upper quartile, over a sample of points, of half the diagonal of the cell that
// a point's nearest neighbour spans with its nearest one in another direction. On a single ring
// it is the spacing.
func (g *Grid) typicalGap() float64 {
	const samples, twin = 200, 1e-4
	ring := !slices.ContainsFunc(g.points, func(p r3.Vec) bool { return math.Abs(p.Z-g.points[0].Z) > twin })
	var gaps []float64
	for s := range min(samples, len(g.points)) {
		_, share := math.Modf(float64(s) * math.Phi) // in step with no ring
		p := g.points[int(share*float64(len(g.points)))]
		var step r3.Vec
		along, across := math.Inf(1), math.Inf(1) // squared chords
		for _, q := range g.points {
			if d := r3.Norm2(r3.Sub(q, p)); d > twin*twin && d < along {
				along, step = d, r3.Sub(q, p)
			}
		}
		for _, q := range g.points {
			v := r3.Sub(q, p)
			d, dot := r3.Norm2(v), r3.Dot(v, step)
			if d > twin*twin && d < across && 2*dot*dot < d*along {
				across = d
			}
		}
		if ring || across > 1 {
			across = 3 * along
		}
		gaps = append(gaps, math.Sqrt(along+across)/2/degree)
	}
	slices.Sort(gaps)
	return min(gaps[len(gaps)*3/4], 90)
}

// Covers reports whether p lies among the points, and not in a hole or beyond their edge. A single
// ring covers only itself.
func (g *Grid) Covers(p r3.Vec) bool {
	radius := min(max(holeFactor*g.mesh, smallestHole), largestHole)
	reach := (1 - holeRim) * radius
	u, v := tangents(p)
	// hole searches a square of centres, given in degrees from p. The distance to the nearest
	// point changes no faster than the centre moves, which rules out most squares at once.
	var hole func(x, y, half float64) bool
	hole = func(x, y, half float64) bool {
		away := math.Hypot(x, y)
		if away-math.Sqrt2*half > reach {
			return false
		}
		sin, cos := math.Sincos(away * degree)
		side := r3.Add(r3.Scale(x, u), r3.Scale(y, v))
		_, empty := g.Nearest(r3.Add(r3.Scale(cos, p), r3.Scale(sin/max(away, 1e-9), side)))
		if empty > radius && away <= reach {
			return true
		}
		if empty+math.Sqrt2*half <= radius || half < holeRim*radius/4 {
			return false
		}
		half /= 2
		return hole(x-half, y-half, half) || hole(x-half, y+half, half) || hole(x+half, y-half, half) || hole(x+half, y+half, half)
	}
	return !hole(0, 0, reach)
}

// tangents are two unit vectors at right angles to p and to each other.
func tangents(p r3.Vec) (u, v r3.Vec) {
	axis := r3.Vec{Z: 1}
	if math.Abs(p.Z) > 0.9 {
		axis = r3.Vec{X: 1}
	}
	u = r3.Unit(r3.Cross(axis, p))
	return u, r3.Cross(p, u)
}
