package identify

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding/grade"
)

// periodicTurn is a take with a periodic excitation, laid out for spatial Fourier least squares.
type periodicTurn struct {
	fit
	take          Take
	path          azimuthPath
	coverage      coverage
	deconvolution *deconvolution
	// beyondOrder is the share of the energy that the fit was seen to leave out; 0 if unknown.
	beyondOrder float64
}

// newPeriodicTurn refuses a take that does not bear the order asked for, or any useful one.
func newPeriodicTurn(take Take, shape excitationShape, options Options) (*periodicTurn, error) {
	if options.Order > highestOrder {
		return nil, fmt.Errorf("the order is %d: give at most %d; a head needs about %d", options.Order, highestOrder, wholeHeadOrder)
	}
	path, err := traceAzimuth(take)
	if err != nil {
		return nil, err
	}
	// The model takes the excitation to have played for ever, which holds once it has filled a slot.
	take.Usable.First = max(take.Usable.First, take.Latency+int64(take.Taps))
	spans, err := unmaskedSpans(take)
	if err != nil {
		return nil, err
	}
	l := newLattice(take, path, spans, shape.period)
	t := &periodicTurn{
		fit:  fit{lattice: l, recording: take.Recording, sign: float32(shape.sign), sums: make([]blockSums, len(l.blocks))},
		take: take, path: path,
	}
	t.coverage, err = surveyCoverage(take, l, path, spans, cmp.Or(options.Order, fewestOrders), options.Partial)
	if err != nil {
		return nil, err
	}
	t.deconvolution = newDeconvolution(take.Excitation, shape, l.first-take.Latency)
	return t, nil
}

// orderPenalty is what is added to the normal equations for each order: the given shares of what an
// even turn puts there, at order 0 and from wholeHeadOrder on, and geometrically in between.
func (t *periodicTurn) orderPenalty(order int, low, high float64) []float64 {
	penalty := make([]float64, order+1)
	for q := range penalty {
		penalty[q] = 360 / t.coverage.step * low * math.Pow(high/low, min(1, float64(q)/wholeHeadOrder))
	}
	return penalty
}

func (t *periodicTurn) newSeries() *series {
	return &series{newMatrixPair(t.terms(), t.period), t.sign}
}

// result completes a report, and leaves out what the take does not cover.
func (t *periodicTurn) result(g *grid, report Report) (*Result, error) {
	report.Order, report.Covered = t.order, t.coverage.sector
	report.PeriodsPerTurn = t.path.framesPerTurn() / float64(t.period)
	set := g.within(report.Covered)
	if report.Covered != nil {
		if len(set.Directions) == 0 {
			return nil, fmt.Errorf("the take covers only azimuth %s, which holds no azimuth of the result: give a finer step", report.Covered)
		}
		report.Findings = append(report.Findings, grade.Partial(report.Covered))
	}
	return &Result{set, report}, nil
}

// identifyFourier is plain least squares: every sample counts alike and nothing is shrunk.
func identifyFourier(ctx context.Context, take Take, options Options) (*Result, error) {
	shape, err := shapeOfExcitation(take)
	if err != nil {
		return nil, err
	}
	if !shape.suitsLattice(take) {
		options.Method = "toeplitz"
		return handOver(ctx, take, options)
	}
	t, err := newPeriodicTurn(take, shape, options)
	if err != nil {
		return nil, err
	}
	t.order = cmp.Or(options.Order, min(paperOrder, t.coverage.highestOrder()))
	// The penalty only keeps the equations solvable in single precision.
	penalty := t.orderPenalty(t.order, 1e-7, 1e-5)
	s, misfits := t.newSeries(), make([][]cellMisfit, len(t.blocks))
	if err := t.project(ctx, t.allBlocks(), nil); err != nil {
		return nil, err
	}
	if err := t.measureMisfit(ctx, misfits, t.allBlocks(), penalty); err != nil {
		return nil, err
	}
	esr, err := t.esr(misfits)
	if err != nil {
		return nil, err
	}
	if err := t.solve(ctx, s, penalty, nil); err != nil {
		return nil, err
	}
	if err := t.deconvolution.apply(ctx, s); err != nil {
		return nil, err
	}
	g := newGrid(take, options.AzimuthStep)
	err = g.evaluate(ctx, t.terms(), func() slotSource {
		return func(dst dsp.Matrix, m, ear int) { s.cut(dst, ear, g.firstTap(m)) }
	})
	if err != nil {
		return nil, err
	}
	return t.result(g, Report{ESR: &esr, Findings: judgeFit("ESR", esr)})
}

// suitsLattice is false for noise, whose period is far longer than the responses that it must tell apart.
func (s excitationShape) suitsLattice(take Take) bool {
	slots := len(take.Loudspeakers) * take.Taps
	return s.period <= 2*slots || s.inverse != nil && s.period < 16*slots
}

// handOver solves the same least squares for an excitation that does not separate into phases.
func handOver(ctx context.Context, take Take, options Options) (*Result, error) {
	result, err := identifyToeplitz(ctx, take, options)
	if err != nil {
		return nil, err
	}
	result.Report.Method = "toeplitz"
	return result, nil
}
