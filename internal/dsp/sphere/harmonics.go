package sphere

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

const (
	// The expected power of order n is (1 + (n/knee)²)^(−slope/2), the knee being this share of
	// the order that the grid resolves.
	kneeShare = 0.2
	slope     = 7
	// ridge keeps the fit stable where points nearly coincide.
	ridge = 1e-6
	// A stencil holds up to so many points within so many typical gaps, no closer to each other
	// than a share of their distance from its middle.
	stencilSize  = 64
	stencilReach = 8
	thinning     = 0.28

	tableSize = 4096
)

// Interpolator predicts values between a grid's points. For each new point it fits spherical
// harmonics to the points round it, taking of all expansions that pass through them the one with
// the least power in high orders. By the addition theorem that needs only the sum of Legendre
// polynomials below, so no order need be chosen, and a hole far away does no harm.
// It is safe for concurrent use.
type Interpolator struct {
	grid *Grid
	// kernel is Σ power(n)·(2n+1)·Pₙ(cos γ), scaled to 1 at γ = 0, by chord from one step below 0.
	kernel []float64
	rings  []Ring // nil unless they are dense
}

// NewInterpolator prepares for a grid.
func NewInterpolator(g *Grid) *Interpolator {
	// A square grid with gaps of this radius resolves orders up to about this one.
	order := min(180/(math.Sqrt2*g.mesh), 64)
	powers := make([]float64, int(6*order)+2)
	total := 0.0
	for n := range powers {
		powers[n] = float64(2*n+1) * math.Pow(1+math.Pow(float64(n)/(kneeShare*order), 2), -slope/2.0)
		total += powers[n]
	}
	in := &Interpolator{grid: g, kernel: make([]float64, tableSize+4), rings: denseRings(g.points)}
	for i := range in.kernel {
		c := 2 * float64(i-1) / tableSize
		x := max(1-c*c/2, -1)
		before, legendre := 0.0, 1.0
		for n, power := range powers {
			in.kernel[i] += power / total * legendre
			before, legendre = legendre, (float64(2*n+1)*x*legendre-float64(n)*before)/float64(n+1)
		}
	}
	return in
}

// covariance reads the kernel at a chord, through the four entries round it.
func (in *Interpolator) covariance(chord float64) float64 {
	whole, x := math.Modf(min(chord, 2) * tableSize / 2)
	y := in.kernel[int(whole):]
	return (x-1)*(x-2)*((x+1)*y[1]/2-x*y[0]/6) + x*(x+1)*((x-1)*y[3]/6-(x-2)*y[2]/2)
}

// Weights are those of the listed points for p. They add up to 1.
func (in *Interpolator) Weights(p r3.Vec) (indices []int, weights []float64) {
	if in.rings != nil {
		return in.ringWeights(p)
	}
	var points []r3.Vec
	for _, near := range in.stencil(p) {
		indices, points = append(indices, near.index), append(points, in.grid.points[near.index])
	}
	return indices, in.solve(points, p)
}

// solve gives the weights for p of some points, the nearest first.
func (in *Interpolator) solve(points []r3.Vec, p r3.Vec) []float64 {
	n := len(points)
	between := func(a, b r3.Vec) float64 { return in.covariance(math.Sqrt(r3.Norm2(r3.Sub(a, b)))) }
	// The points' covariance is factorised into L·Lᵀ row by row, and both right-hand sides go along.
	// A general solver would spend most of its time on estimating the condition.
	lower, weights, ones := make([]float64, n*n), make([]float64, n), make([]float64, n)
	for i, a := range points {
		row := lower[i*n:][:i+1]
		for j, b := range points[:i] {
			row[j] = (between(a, b) - floats.Dot(row[:j], lower[j*n:][:j])) / lower[j*n+j]
		}
		row[i] = math.Sqrt(max(1+ridge-floats.Dot(row[:i], row[:i]), ridge))
		weights[i] = (between(a, p) - floats.Dot(row[:i], weights[:i])) / row[i]
		ones[i] = (1 - floats.Dot(row[:i], ones[:i])) / row[i]
	}
	// Order 0 is left free, so that a constant is reproduced exactly.
	floats.AddScaled(weights, (1-floats.Dot(ones, weights))/floats.Dot(ones, ones), ones)
	for i := n - 1; i >= 0; i-- {
		weights[i] /= lower[i*n+i]
		floats.AddScaled(weights[:i], -weights[i], lower[i*n:][:i])
	}
	return weights
}

// stencil picks points round p, ever more thinly with distance, so that the many close points of
// one ring do not crowd out the next ring.
func (in *Interpolator) stencil(p r3.Vec) []neighbour {
	g := in.grid
	_, nearest := g.Nearest(p)
	var stencil []neighbour
	for _, candidate := range g.within(p, nearest+stencilReach*g.mesh) {
		crowded := false
		apart := thinning * max(candidate.chord-chord(nearest), chord(g.mesh))
		for i := len(stencil) - 1; i >= 0 && !crowded; i-- {
			crowded = r3.Norm2(r3.Sub(g.points[stencil[i].index], g.points[candidate.index])) < apart*apart
		}
		if !crowded {
			stencil = append(stencil, candidate)
			if len(stencil) == stencilSize {
				break
			}
		}
	}
	return stencil
}
