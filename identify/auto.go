package identify

import (
	"cmp"
	"context"

	"hrtfrig/internal/dsp"
)

const (
	// finestOrder is tried when autoOrder leaves out more than the noise and negligibleAliasing. A
	// dense turn, for which that takes seconds, gets it only beyond inaudibleAliasing.
	finestOrder        = 128
	negligibleAliasing = -60 // dB
	inaudibleAliasing  = -35
	// largestSeries bounds terms·phases for finestOrder, and so the memory.
	largestSeries = 6 << 20
)

// identifyAuto weights, fits, shrinks, and estimates what error is left.
func identifyAuto(ctx context.Context, take Take, options Options) (*Result, error) {
	shape, err := shapeOfExcitation(take)
	if err != nil {
		return nil, err
	}
	if !shape.suitsLattice(take) {
		return identifyAutoWithNoise(ctx, take, options)
	}
	t, err := newPeriodicTurn(take, shape, options)
	if err != nil {
		return nil, err
	}
	t.order = cmp.Or(options.Order, min(autoOrder, t.coverage.highestOrder()))
	misfits, err := t.projectRobustly(ctx)
	if err != nil {
		return nil, err
	}
	esr, err := t.esr(misfits)
	if err != nil {
		return nil, err
	}
	g, report := newGrid(take, options.AzimuthStep), Report{ESR: &esr, Disturbances: t.disturbances(misfits)}
	if err := t.estimate(ctx, g, &report); err != nil {
		return nil, err
	}
	finer := min(finestOrder, t.coverage.highestOrder(), largestSeries/t.period/2)
	tolerated := float64(negligibleAliasing)
	if t.coverage.step < denseStep {
		tolerated = inaudibleAliasing
	}
	if options.Order == 0 && finer > t.order && report.Accuracy.Aliasing > max(tolerated, report.Accuracy.Noise) {
		t.order, t.beyondOrder = finer, 0
		if err := t.project(ctx, t.allBlocks(), nil); err != nil {
			return nil, err
		}
		if err := t.estimate(ctx, g, &report); err != nil {
			return nil, err
		}
	}
	report.Findings = append(report.Findings, holeFindings(t.coverage.holes, g)...)
	report.Findings = append(report.Findings, disturbanceFindings(report.Disturbances)...)
	return t.result(g, report)
}

// estimate fills the grid and the report from the projections.
func (t *periodicTurn) estimate(ctx context.Context, g *grid, report *Report) error {
	s := t.newSeries()
	sampled, err := t.solveWithPrior(ctx, s)
	if err != nil {
		return err
	}
	if err := t.deconvolution.apply(ctx, s); err != nil {
		return err
	}
	return refine(ctx, s, sampled, g, report)
}

// identifyAutoWithNoise refines the exact block-Toeplitz solution.
func identifyAutoWithNoise(ctx context.Context, take Take, options Options) (*Result, error) {
	p, err := newToeplitzProblem(ctx, take, options)
	if err != nil {
		return nil, err
	}
	if err := onBothEars(func(ear int) error { return p.ears[ear].descend(ctx, options.Iterations, true, true) }); err != nil {
		return nil, err
	}
	result, err := p.result(ctx, options)
	if err != nil {
		return nil, err
	}
	terms := 2*p.order + 1
	s := &series{newMatrixPair(terms, p.window.count), 1}
	if p.window.alternating {
		s.sign = -1
	}
	sampled := sampling{
		noise: make([]float64, p.order+1), periods: result.Report.PeriodsPerTurn,
		periodTime: float64(p.window.count) / take.SampleRate,
	}
	taps := make([]float64, p.window.count)
	for term := range terms {
		sampled.noise[orderOfTerm(term)] += p.angleInverse.At(term, term)
		for ear, system := range p.ears {
			p.window.cut(taps, system.series.RawRowView(term), 0)
			copy(s.ears[ear].Row(term), dsp.Converted[float32](taps))
		}
	}
	g, report := newGrid(take, options.AzimuthStep), result.Report
	if err := refine(ctx, s, sampled, g, &report); err != nil {
		return nil, err
	}
	report.Method, report.Findings = "toeplitz", append(report.Findings, result.Report.Findings...)
	return &Result{g.set, report}, nil
}

// refine shrinks a deconvolved series into the grid, and sets the report's accuracy and findings.
func refine(ctx context.Context, s *series, sampled sampling, g *grid, report *Report) error {
	shrinker, err := newShrinker(ctx, s, sampled.noise, g)
	if err != nil {
		return err
	}
	budget := newErrorBudget(shrinker, sampled, g)
	err = g.evaluate(ctx, s.terms(), func() slotSource {
		space := shrinker.newSpace()
		return func(dst dsp.Matrix, m, ear int) {
			if sampled.sector != nil {
				budget.record(dst, space.parts, m, ear, shrinker.pass(dst, space, m, ear, float64(s.terms())/sampled.periods))
				return
			}
			budget.record(dst, space.parts, m, ear, shrinker.shrink(dst, space, m, ear))
		}
	})
	if err != nil {
		return err
	}
	budget.matchAliasing(sampled.beyondOrder)
	report.Accuracy = budget.accuracy()
	report.Findings = budget.findings(report.Accuracy)
	return nil
}
