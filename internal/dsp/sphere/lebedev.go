package sphere

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// Lebedev computes Lebedev and Laikov's rule of 12·s² + 2 points, whose weights add up to 1 and
// which integrates harmonics to order 6·s − 1. Their points lie near a triangular lattice on the
// octahedron, from which Levenberg and Marquardt's method finds them, each rule starting from the last.
func Lebedev(count int) (points []r3.Vec, weights []float64, err error) {
	s := int(math.Round(math.Sqrt(float64(count-2) / 12)))
	if s < 1 || 12*s*s+2 != count {
		return nil, nil, fmt.Errorf("no Lebedev grid of %d points is offered", count)
	}
	var rule, coarser *rule
	for size := min(s, 4); size <= s; size, coarser = size+1, rule {
		rule = newRule(size)
		if coarser != nil {
			rule.startFrom(coarser)
		}
		if !rule.solve() {
			return nil, nil, fmt.Errorf("the Lebedev grid of %d points could not be computed; give its directions as a table", count)
		}
	}
	for _, o := range rule.orbits {
		members := o.members(rule.unknowns)
		for _, p := range members {
			points, weights = append(points, p), append(weights, rule.unknowns[o.first]/float64(count))
		}
	}
	return points, weights, nil
}

// orbit is a point and its images under the symmetries of the cube.
type orbit struct {
	size int
	// Its unknowns start at first: the weight, then a shift for each way in which it may move.
	first int
	moves []r3.Vec
	start r3.Vec
}

func (o *orbit) point(unknowns []float64) r3.Vec {
	p := o.start
	for i, move := range o.moves {
		p = r3.Add(p, r3.Scale(unknowns[o.first+1+i], move))
	}
	return r3.Unit(p)
}

func (o *orbit) members(unknowns []float64) (members []r3.Vec) {
	for _, order := range permutations {
		p := permuted(o.point(unknowns), order)
		for signs := range 8 {
			sign := func(bit int) float64 { return float64(1 - 2*(signs>>bit&1)) }
			q := r3.Vec{X: sign(0) * p.X, Y: sign(1) * p.Y, Z: sign(2) * p.Z}
			if !slices.Contains(members, q) {
				members = append(members, q)
			}
		}
	}
	return members
}

type rule struct {
	order, count int
	orbits       []*orbit
	unknowns     []float64
}

func newRule(s int) *rule {
	r := &rule{order: 6*s - 1, count: 12*s*s + 2}
	for i := 3 * s; i >= s; i-- {
		for j := min(i, 3*s-i); j >= 3*s-i-j; j-- {
			if k := 3*s - i - j; (i-j)%3 == 0 {
				r.add([3]int{i, j, k}, s)
			}
		}
	}
	return r
}

func (r *rule) add(lattice [3]int, s int) {
	spread := func(i int) float64 { return math.Sin(math.Pi / 2 * float64(i) / float64(3*s)) }
	i, j, k := lattice[0], lattice[1], lattice[2]
	o := &orbit{first: len(r.unknowns), start: r3.Unit(r3.Vec{X: spread(i), Y: spread(j), Z: spread(k)})}
	switch step := 1 / float64(s); { // a point stays on the mirror planes that it starts on
	case j == 0, i == k, i == j && k == 0:
	case i == j:
		o.moves = []r3.Vec{{Z: step}}
	case k == 0:
		o.moves = []r3.Vec{{Y: step}}
	case j == k:
		o.moves = []r3.Vec{{Y: step, Z: step}}
	default:
		o.moves = []r3.Vec{{Y: step}, {Z: step}}
	}
	r.unknowns = append(append(r.unknowns, 1), make([]float64, len(o.moves))...)
	o.size = len(o.members(r.unknowns))
	r.orbits = append(r.orbits, o)
}

// startFrom carries over how a coarser rule departs from its lattice, by a cubic spline.
func (r *rule) startFrom(coarser *rule) {
	var sites []r3.Vec
	var departures []float64 // three of position, one of weight
	for _, o := range coarser.orbits {
		shift := r3.Sub(o.point(coarser.unknowns), o.start)
		for _, order := range permutations {
			if site := permuted(o.start, order); !slices.Contains(sites, site) {
				d := permuted(shift, order)
				sites, departures = append(sites, site), append(departures, d.X, d.Y, d.Z, coarser.unknowns[o.first]-1)
			}
		}
	}
	kernel := func(p r3.Vec) (row []float64) {
		for _, site := range sites {
			row = append(row, math.Pow(r3.Norm(r3.Sub(p, site)), 3))
		}
		return row
	}
	system := mat.NewDense(len(sites), len(sites), nil)
	for i, site := range sites {
		system.SetRow(i, kernel(site))
	}
	var spline, d mat.Dense
	if spline.Solve(system, mat.NewDense(len(sites), 4, departures)) != nil {
		return
	}
	for _, o := range r.orbits {
		d.Mul(mat.NewDense(1, len(sites), kernel(o.start)), &spline)
		r.unknowns[o.first] += d.At(0, 3)
		target := r3.Add(o.start, r3.Vec{X: d.At(0, 0), Y: d.At(0, 1), Z: d.At(0, 2)})
		for i, move := range o.moves { // none of them changes x
			r.unknowns[o.first+1+i] = r3.Dot(r3.Sub(r3.Scale(o.start.X/target.X, target), o.start), move) / r3.Norm2(move)
		}
	}
}

var permutations = [][3]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}}

func permuted(p r3.Vec, order [3]int) r3.Vec {
	c := [3]float64{p.X, p.Y, p.Z}
	return r3.Vec{X: c[order[0]], Y: c[order[1]], Z: c[order[2]]}
}

// integrals is an orbit's part of the sums of those harmonics that the symmetries do not cancel.
func (r *rule) integrals(o *orbit, unknowns []float64) (sums []float64) {
	p, weight := o.point(unknowns), unknowns[o.first]*float64(o.size)/float64(3*r.count)
	for axis, c := range [][3]float64{{p.X, p.Y, p.Z}, {p.Y, p.Z, p.X}, {p.Z, p.X, p.Y}} {
		at, diagonal := 0, 1.0
		for m := 0; m <= r.order; m++ {
			if m > 0 {
				diagonal *= math.Hypot(c[0], c[1]) * math.Sqrt(float64(2*m+1)/float64(2*m))
			}
			if m%4 != 0 {
				continue
			}
			before, legendre, cos, a := 0.0, diagonal, math.Cos(float64(m)*math.Atan2(c[1], c[0])), math.Inf(1)
			for n := m; n <= r.order; n++ {
				if n%2 == 0 {
					if axis == 0 {
						sums = append(sums, 0)
					}
					sums[at] += weight * legendre * cos
					at++
				}
				next := math.Sqrt(float64(4*(n+1)*(n+1)-1) / float64((n+1)*(n+1)-m*m))
				before, legendre, a = legendre, next*(c[2]*legendre-before/a), next
			}
		}
	}
	return sums
}

func (r *rule) misfit(unknowns []float64) []float64 {
	sum := r.integrals(r.orbits[0], unknowns)
	for _, o := range r.orbits[1:] {
		floats.Add(sum, r.integrals(o, unknowns))
	}
	sum[0]--
	return sum
}

// jacobian has room below it for the damping.
func (r *rule) jacobian(equations int) *mat.Dense {
	const step = 1e-6
	j := mat.NewDense(equations+len(r.unknowns), len(r.unknowns), nil)
	for _, o := range r.orbits {
		for u := o.first; u <= o.first+len(o.moves); u++ {
			moved := slices.Clone(r.unknowns)
			moved[u] += step
			column := r.integrals(o, moved)
			moved[u] -= 2 * step
			for e, v := range r.integrals(o, moved) {
				j.Set(e, u, (column[e]-v)/(2*step))
			}
		}
	}
	return j
}

// solve damps each step by the misfit, and takes it even if the misfit grows: the solution lies
// at the end of a narrow, curved valley.
func (r *rule) solve() bool {
	for range 100 {
		misfit := r.misfit(r.unknowns)
		size := floats.Norm(misfit, 2)
		if size < 1e-13 {
			return true
		}
		system := r.jacobian(len(misfit))
		for u := range r.unknowns {
			system.Set(len(misfit)+u, u, size)
		}
		var step mat.VecDense
		if step.SolveVec(system, mat.NewVecDense(len(misfit)+len(r.unknowns), append(misfit, make([]float64, len(r.unknowns))...))) != nil {
			return false
		}
		floats.Sub(r.unknowns, step.RawVector().Data)
	}
	return false
}
