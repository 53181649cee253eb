package seat

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"hrtfrig/internal/dsp"
)

const (
	// independent is as many directions as a head departs from the model in. More of them average out only noise.
	independent = 100
	// leastScatter in metres is that of a dummy head's onsets about the model.
	leastScatter = 0.001
	// leastRingScatter allows for errors of the arc or the references that rise with the elevation, and pass for a height.
	leastRingScatter = 0.003
)

// spreads bound the terms, in metres. They settle only what the directions leave open.
var spreads = [terms]float64{1e3, 0.05, 0.1, 0.1, 0.1, 0.03, 0.03, 0.03, 0.01, 0.03}

// equation says that a row times the terms is a path, in metres.
type equation struct {
	row          [terms]float64
	path, weight float64
	// misfit is its last residual in units of an outlier's.
	misfit float64
}

// set gives it no weight if the path is NaN, and less if it lay far out.
func (e *equation) set(row [terms]float64, path, weight float64) {
	e.row, e.path, e.weight = row, path, weight/(1+e.misfit*e.misfit)
	if math.IsNaN(path) {
		e.path, e.weight = 0, 0
	}
}

func (e *equation) residual(values [terms]float64) float64 {
	return e.path - floats.Dot(e.row[:], values[:])
}

// ring is the directions of one elevation, whose loudspeaker may have stood farther than the others. Its equation is their mean.
type ring struct {
	equation
	members []*equation
}

// separate takes the mean out of the members.
func (r *ring) separate() {
	r.equation = equation{}
	for _, e := range r.members {
		r.weight += e.weight
	}
	if r.weight == 0 {
		return
	}
	for _, e := range r.members {
		floats.AddScaled(r.row[:], e.weight/r.weight, e.row[:])
		r.path += e.weight / r.weight * e.path
	}
	for _, e := range r.members {
		floats.Sub(e.row[:], r.row[:])
		e.path -= r.path
	}
}

// system is solved by weighted least squares, again and again as its equations are set anew.
type system struct {
	equations []equation
	rings     []*ring
	// unknowns is the number of terms that its rows use.
	unknowns int
	// scatter is the metres by which the paths depart from the model within a ring, and ringScatter from ring to ring.
	scatter, ringScatter float64
}

func newSystem(equations, unknowns int) *system {
	const ofPeople, ofAnyArc = 0.003, 0.1
	return &system{equations: make([]equation, equations), unknowns: unknowns, scatter: ofPeople, ringScatter: ofAnyArc}
}

// solvable reports whether enough equations count to show their own scatter.
func (s *system) solvable() bool {
	const spare = 4
	counted := 0
	for _, e := range s.equations {
		if e.weight > 0 {
			counted++
		}
	}
	return counted >= s.unknowns+spare
}

// solve gives the terms and their deviations, and uses up the equations.
func (s *system) solve() (values, deviations [terms]float64) {
	normal, side := mat.NewSymDense(terms, nil), mat.NewVecDense(terms, nil)
	add := func(e *equation, precision float64) {
		row := mat.NewVecDense(terms, e.row[:])
		normal.SymRankOne(normal, precision, row)
		side.AddScaledVec(side, precision*e.path, row)
	}
	total := 0.0
	for _, e := range s.equations {
		total += e.weight
	}
	precision := min(1, independent/total) / (s.scatter * s.scatter)
	// A ring's mean counts as one observation, and its directions by how they differ from that.
	for _, r := range s.rings {
		r.separate()
		if r.weight > 0 {
			add(&r.equation, 1/(s.ringScatter*s.ringScatter+1/(precision*r.weight)))
		}
	}
	for i := range s.equations {
		add(&s.equations[i], precision*s.equations[i].weight)
	}
	for j, spread := range spreads {
		normal.SetSym(j, j, normal.At(j, j)+1/(spread*spread))
	}
	var covariance mat.Dense
	_ = covariance.Inverse(normal) // it can only warn of the condition, which the spreads bound
	mat.NewVecDense(terms, values[:]).MulVec(&covariance, side)
	for j := range deviations {
		deviations[j] = math.Sqrt(covariance.At(j, j))
	}
	s.weigh(values)
	return values, deviations
}

// weigh finds how the paths scatter about a solution, and which lie far out.
func (s *system) weigh(values [terms]float64) {
	var sizes []float64
	for _, e := range s.equations {
		if e.weight > 0 {
			sizes = append(sizes, math.Abs(e.residual(values)))
		}
	}
	const deviationsPerMedian, outlying = 1.4826, 2.385 // with which a normal distribution loses 5 % of its precision
	n := float64(len(sizes))
	s.scatter = max(leastScatter, deviationsPerMedian*dsp.Median(sizes)*math.Sqrt(n/(n-float64(s.unknowns))))
	for i, e := range s.equations {
		if e.weight > 0 {
			s.equations[i].misfit = e.residual(values) / (outlying * s.scatter)
		}
	}
	var squares, rings float64
	for _, r := range s.rings {
		if r.weight > 0 {
			squares, rings = squares+math.Pow(r.residual(values), 2), rings+1
		}
	}
	s.ringScatter = math.Sqrt(leastRingScatter*leastRingScatter + squares/max(1, rings-2))
}
