// Package smooth fits a quintic smoothing spline whose stiffness varies along it.
//
// The curve is modelled as driven by white jerk, so a Kalman smoother finds it in O(n). The
// intensity of the jerk is the one of greatest likelihood. It is then reweighted from place to
// place, so that the corners of a ramp do not loosen the steady run between them.
package smooth

import (
	"math"
	"slices"
)

// MinPoints is the least number of points that Fit takes.
const MinPoints = 8

// Point is a reading, or the mean of several.
type Point struct {
	T, Y   float64
	Weight float64 // the number of readings
	// Still marks a point that repeats its neighbours exactly, and so says nothing of the noise.
	Still bool
}

// Knot is the curve at a point's time.
type Knot struct{ T, Value, Slope, Curvature float64 }

// Noise bounds what is taken for noise, in the unit of Y.
type Noise struct {
	Least    float64 // standard deviation below which the noise is never put; positive
	Harmless float64 // a residual below this is never an outlier's
}

const (
	rounds = 8
	// reach is the number of degrees of freedom, to either side, over which roughness is pooled,
	// and trust the number for which the whole curve's roughness counts among them.
	reach, trust = 0.4, 0.4
	// The search for the intensity, in its natural logarithm.
	stiffest, loosest, coarseStep = -60.0, 15.0, 3.0
	// outlying is the residual, in standard deviations, from which a point's weight falls.
	outlying = 3
)

// Fit returns a knot for each point. Times must rise strictly.
func Fit(points []Point, noise Noise) []Knot {
	if len(points) < MinPoints {
		panic("smooth: too few points")
	}
	nodes := make([]node, len(points))
	steps := make([]float64, len(points)-1)
	for i := range steps {
		steps[i] = points[i+1].T - points[i].T
	}
	unit := slices.Sorted(slices.Values(steps))[len(steps)/2]
	for i, p := range points {
		nodes[i] = node{Point: p, weight: p.Weight, roughness: 1}
		if i > 0 {
			nodes[i].step = steps[i-1] / unit
		}
	}
	cost := func(logIntensity float64) float64 {
		c, _ := filter(nodes, math.Exp(logIntensity), noise.Least*noise.Least)
		return c
	}
	best := scan(cost)
	for round := range rounds {
		if round%2 == 1 || round == 0 { // the intensity moves little once the roughness takes it up
			best = descend(cost, best)
		}
		_, variance := filter(nodes, math.Exp(best), noise.Least*noise.Least)
		smoothBack(nodes, math.Exp(best), variance)
		if round < rounds-1 {
			adaptRoughness(nodes)
			weighOutliers(nodes, variance, noise.Harmless)
		}
	}
	knots := make([]Knot, len(nodes))
	for i, n := range nodes {
		knots[i] = Knot{n.T, n.state[0], n.state[1] / unit, n.state[2] / unit / unit}
	}
	return knots
}

// scan finds the lowest cost on a coarse grid.
func scan(cost func(float64) float64) float64 {
	best, lowest := loosest, math.Inf(1)
	for x := stiffest; x <= loosest; x += coarseStep {
		if c := cost(x); c < lowest {
			best, lowest = x, c
		}
	}
	return best
}

// descend walks downhill from x until the minimum is bracketed, and ends with a parabolic step.
func descend(cost func(float64) float64, x float64) float64 {
	const step = coarseStep / 3
	below, here, above := cost(x-step), cost(x), cost(x+step)
	for below < here && x > stiffest {
		x -= step
		below, here, above = cost(x-step), below, here
	}
	for above < here && x < loosest {
		x += step
		below, here, above = here, above, cost(x+step)
	}
	if bend := below - 2*here + above; bend > 0 && here <= min(below, above) {
		x += step * (below - above) / (2 * bend)
	}
	return x
}

// adaptRoughness scales each step's jerk by how much of it the fit has used nearby.
func adaptRoughness(nodes []node) {
	var used, expected float64
	position := make([]float64, len(nodes)) // in degrees of freedom
	for i := 1; i < len(nodes); i++ {
		position[i] = position[i-1] + (nodes[i-1].expected+nodes[i].expected)/2
	}
	first, end := 0, 0
	for i := range nodes {
		for ; end < len(nodes) && position[end] <= position[i]+reach; end++ {
			used, expected = used+nodes[end].used, expected+nodes[end].expected
		}
		for ; position[first] < position[i]-reach; first++ {
			used, expected = used-nodes[first].used, expected-nodes[first].expected
		}
		nodes[i].roughness = (nodes[i].roughness*max(used, 0) + trust) / (max(expected, 0) + trust)
	}
}

func weighOutliers(nodes []node, variance, harmless float64) {
	for i := range nodes {
		n := &nodes[i]
		bound := max(outlying*math.Sqrt(variance/n.Weight), harmless)
		excess := max(1, math.Abs(n.Y-n.state[0])/bound)
		n.weight = n.Weight / math.Pow(excess, 4)
	}
}
