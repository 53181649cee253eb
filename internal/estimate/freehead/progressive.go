package freehead

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

// Molina's step size starts at firstStep in each direction, and falls with every block heard there.
const (
	firstStep, lastStep = 0.5, 0.05
	stepDecrement       = 0.0005
	// A new direction starts from a visited one within so many degrees.
	neighbourly = 20
	// harmlessAside degrees move the ITD by less than can be heard.
	harmlessAside = 0.7
)

// adaptation is one direction's filter for one ear.
type adaptation struct {
	visits   int
	reversed []float64 // the taps, last first
	residual float64   // of the best block so far
	best     []float64
	aside    float64 // degrees from the direction to the head's in that block
}

// Progressive is Molina's activation-based NLMS: each block of frames adapts the filter of the
// nearest direction. Of a direction's estimates, the one whose block left the least residual is kept.
func Progressive(ctx context.Context, t Take, directions []hrir.Direction, block int) (*identify.Result, error) {
	points := make([]r3.Vec, len(directions))
	for i, d := range directions {
		points[i] = sphere.At(d.Azimuth, d.Elevation)
	}
	grid, filters := sphere.NewGrid(points), [2][]adaptation{make([]adaptation, len(points)), make([]adaptation, len(points))}
	err := parallel.Do(ctx, 2, func() func(int) error {
		return func(ear int) error { return t.adapt(ctx, ear, filters[ear], points, grid, block) }
	})
	if err != nil {
		return nil, err
	}
	var visited []int
	var asides []float64
	set := newSet(&t, directions)
	for i := range directions {
		for ear := range filters {
			copy(set.Responses[i][ear], filters[ear][i].best)
			slices.Reverse(set.Responses[i][ear])
		}
		if filters[0][i].best != nil && filters[1][i].best != nil {
			visited, asides = append(visited, i), append(asides, filters[0][i].aside)
		}
	}
	if visited == nil {
		return nil, ErrNothingCovered
	}
	findings := verdict.Findings{}
	if aside := dsp.Median(asides); aside > harmlessAside {
		findings = append(findings, finding.Inaccurate.At(verdict.Doubtful,
			"The head typically stood %.1f° beside the direction whose filter it adapted, which is audible. "+
				"This method needs a head that rests on the grid; use --method auto.", aside))
	}
	return &identify.Result{Set: set.Subset(visited),
		Report: identify.Report{Method: "progressive", StepSize: firstStep, Findings: findings}}, nil
}

func (t *Take) adapt(ctx context.Context, ear int, filters []adaptation, points []r3.Vec, grid *sphere.Grid, block int) error {
	x, ears := make([]float64, block+t.Taps-1), [2][]float32{make([]float32, block), make([]float32, block)}
	for first := t.Usable.First; first+int64(block) <= t.Usable.End && ctx.Err() == nil; first += int64(block) {
		p, known := t.Direction(float64(first) + float64(block)/2)
		if !known {
			continue
		}
		i, angle := grid.Nearest(p)
		if angle > max(Reach, grid.Mesh()) {
			continue
		}
		if err := t.Recording.ReadAt(ears[0], ears[1], first); err != nil {
			return err
		}
		f := &filters[i]
		if f.visits == 0 {
			f.reversed, f.residual = make([]float64, t.Taps), math.Inf(1)
			near := grid.Around(points[i], neighbourly, len(points))
			if j := slices.IndexFunc(near, func(j int) bool { return filters[j].visits > 0 }); j >= 0 {
				copy(f.reversed, filters[near[j]].reversed)
			}
		}
		t.played(x, first-int64(t.Taps-1))
		if residual := f.hear(x, ears[ear]); residual < f.residual {
			f.residual, f.best, f.aside = residual, append(f.best[:0], f.reversed...), angle
		}
	}
	return ctx.Err()
}

// hear adapts through a block, and returns the error's energy in its last third, which speaks for
// the filter as it is left.
func (f *adaptation) hear(x []float64, y []float32) (residual float64) {
	step, taps := max(lastStep, firstStep-stepDecrement*float64(f.visits)), len(f.reversed)
	f.visits++
	energy := dsp.Energy(x[:taps-1]) + 1e-20
	for k, heard := range y {
		window := x[k : k+taps]
		energy += window[taps-1] * window[taps-1]
		e := float64(heard) - floats.Dot(f.reversed, window)
		floats.AddScaled(f.reversed, step*e/energy, window)
		energy -= window[0] * window[0]
		if 3*k >= 2*len(y) {
			residual += e * e
		}
	}
	return residual
}
