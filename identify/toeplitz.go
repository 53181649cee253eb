package identify

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

const (
	paperOrder   = 39 // Urbanietz and Enzner's
	autoOrder    = 64 // affordable only because noisy orders are shrunk afterwards
	highestOrder = 360
	// A chosen order below soundOrder is doubted, and one below leastOrder refused.
	soundOrder = 30
	leastOrder = 10
	// comfortableLoad bounds the unknowns per sample of a chosen order. Noise grows by 1/(1 − load).
	comfortableLoad = 0.75
	// slightShortfall is the share of the recording by which an approximate solution may miss the
	// exact one unremarked: −50 dB.
	slightShortfall = 1e-5
)

// toeplitzProblem is Urbanietz and Enzner's least squares for any excitation. The responses of
// all loudspeakers, end to end, take the place of their one response.
type toeplitzProblem struct {
	take   Take
	window tapWindow
	spans  []Span
	path   azimuthPath
	dwell  []float64
	order  int
	// load is the unknowns per sample, or more where the samples are spread unevenly over the circle.
	load            float64
	angleInverse    *mat.SymDense
	autocorrelation []float64
	tapInverse      toeplitzInverse
	ears            [2]*earSystem
	findings        verdict.Findings
}

// identifyToeplitz solves the block-Toeplitz system exactly. For the method "auto" it also
// shrinks what is noise and estimates the error.
func identifyToeplitz(ctx context.Context, take Take, options Options) (*Result, error) {
	return fitByDescent(ctx, take, options, true, true)
}

func identifyByConjugateGradients(ctx context.Context, take Take, options Options) (*Result, error) {
	return fitByDescent(ctx, take, options, true, false)
}

func identifyBySteepestDescent(ctx context.Context, take Take, options Options) (*Result, error) {
	return fitByDescent(ctx, take, options, false, false)
}

func fitByDescent(ctx context.Context, take Take, options Options, conjugate, preconditioned bool) (*Result, error) {
	p, err := newToeplitzProblem(ctx, take, options)
	if err != nil {
		return nil, err
	}
	err = onBothEars(func(ear int) error { return p.ears[ear].descend(ctx, options.Iterations, conjugate, preconditioned) })
	if err != nil {
		return nil, err
	}
	return p.result(ctx, options)
}

func identifyByTaylorSeries(ctx context.Context, take Take, options Options) (*Result, error) {
	p, err := newToeplitzProblem(ctx, take, options)
	if err != nil {
		return nil, err
	}
	approximation, err := p.newSubToeplitz(ctx)
	if err != nil {
		return nil, err
	}
	terms := cmp.Or(options.Iterations, defaultTaylorTerms)
	if err := onBothEars(func(ear int) error { return p.ears[ear].expand(ctx, approximation, terms) }); err != nil {
		return nil, err
	}
	return p.result(ctx, options)
}

func newToeplitzProblem(ctx context.Context, take Take, options Options) (*toeplitzProblem, error) {
	shape, err := shapeOfExcitation(take)
	if err != nil {
		return nil, err
	}
	p := &toeplitzProblem{take: take, window: shape.window}
	p.path, err = traceAzimuth(take)
	if err != nil {
		return nil, err
	}
	// The model takes the excitation to have played for ever, which holds once it has filled a slot.
	take.Usable.First = max(take.Usable.First, take.Latency+int64(take.Taps))
	p.spans, err = unmaskedSpans(take)
	if err != nil {
		return nil, err
	}
	p.dwell = p.path.dwell(p.spans)
	if err := p.chooseOrder(options); err != nil {
		return nil, err
	}
	for ear := range p.ears {
		model := newTurnModel(take, p.window, p.order, p.path.topSpeed())
		p.ears[ear] = &earSystem{
			toeplitzProblem: p, model: model, filter: newRowFilter(p.window.count),
			projection: model.newSeries(), series: model.newSeries(),
		}
	}
	p.autocorrelation = p.ears[0].model.autocorrelation()
	p.tapInverse, err = invertToeplitz(p.autocorrelation)
	if err != nil {
		return nil, err
	}
	return p, p.stream(ctx, func(s *earSystem, _ int, y []float64, _ int64) {
		s.energy += dsp.Energy(y)
		s.model.project(s.projection, y)
	})
}

// stream shows visit each block of the recording, loaded into that ear's model.
func (p *toeplitzProblem) stream(ctx context.Context, visit func(s *earSystem, ear int, y []float64, first int64)) error {
	frames := p.ears[0].model.blockFrames
	buffers := [2][]float64{make([]float64, frames), make([]float64, frames)}
	return streamEars(ctx, p.take.Recording, p.spans, frames, func(ear int, y []float32, first int64) {
		for t, v := range y {
			buffers[ear][t] = float64(v)
		}
		p.ears[ear].model.load(first, len(y))
		visit(p.ears[ear], ear, buffers[ear][:len(y)], first)
	})
}

// chooseOrder takes the order asked for, or else the highest useful one that the turn bears.
func (p *toeplitzProblem) chooseOrder(options Options) error {
	highest, lowest, bearable := paperOrder, leastOrder, comfortableLoad
	switch {
	case options.Order > highestOrder:
		return fmt.Errorf("the order is %d: give at most %d; a head needs about %d", options.Order, highestOrder, paperOrder)
	case options.Order > 0:
		highest, lowest, bearable = options.Order, options.Order, 1
	case options.Method == "auto":
		highest = autoOrder
	}
	if err := checkDwell(p.dwell, max(bridgedDegrees, 360/float64(2*highest+1))); err != nil {
		return err
	}
	shortestTurn := func(order int) float64 {
		return float64((2*order+1)*p.window.count) / bearable / p.take.SampleRate
	}
	gram := angleGram(p.dwell, highest)
	for p.order = highest; p.order >= lowest; p.order-- {
		p.angleInverse = invertGram(gram, p.order)
		if p.angleInverse == nil {
			continue
		}
		p.load = float64(p.window.count) * mat.Trace(p.angleInverse)
		if p.load >= bearable {
			continue
		}
		if p.order < min(highest, soundOrder) {
			p.findings = append(p.findings, finding.LowOrder.At(verdict.Doubtful,
				"the turn bears only order %d, which blurs a head's high frequencies: order %d needs an even turn of %.3g s",
				p.order, paperOrder, shortestTurn(paperOrder)))
		}
		return nil
	}
	needed := cmp.Or(options.Order, paperOrder)
	return fmt.Errorf("the turn has too few samples for order %d: order %d needs an even turn of more than %.3g s without gaps",
		lowest, needed, shortestTurn(needed))
}

// result holds the solution against the recording, whichever way it was found.
func (p *toeplitzProblem) result(ctx context.Context, options Options) (*Result, error) {
	var balances [2]energyBalance
	var predicted [2][]float64
	for ear, s := range p.ears {
		s.projection.Zero()
		balances[ear].recorded, predicted[ear] = s.energy, make([]float64, s.model.blockFrames)
	}
	err := p.stream(ctx, func(s *earSystem, ear int, y []float64, first int64) {
		s.model.predict(predicted[ear][:len(y)], s.series)
		floats.Sub(y, predicted[ear][:len(y)])
		balances[ear].unexplained += dsp.Energy(y)
		s.model.project(s.projection, y)
	})
	if err != nil {
		return nil, err
	}
	esr, err := ratioDB(balances)
	if err != nil {
		return nil, err
	}
	if !(esr < 0) {
		return nil, fmt.Errorf("the solution diverged, with %.2g unknowns for each sample: use the method toeplitz, "+
			"a lower order or a slower turn", p.load)
	}
	report := Report{
		Order: p.order, Iterations: max(p.ears[0].iterations, p.ears[1].iterations), ESR: &esr,
		PeriodsPerTurn: p.path.framesPerTurn() / float64(p.window.count),
	}
	report.Findings = append(append(p.findings, p.judgeConvergence(balances, report.Iterations)), judgeFit("ESR", esr)...)
	return &Result{Set: p.evaluate(options.AzimuthStep).set, Report: report}, nil
}

// judgeConvergence expects each ear's projection to be that of the residual, which is zero at the
// exact solution.
func (p *toeplitzProblem) judgeConvergence(balances [2]energyBalance, iterations int) verdict.Finding {
	var shortfall, recorded, unexplained float64
	scaled := p.ears[0].model.newSeries()
	for ear, s := range p.ears {
		s.precondition(scaled, s.projection)
		shortfall += math.Abs(floats.Dot(entries(scaled), entries(s.projection)))
		recorded, unexplained = recorded+balances[ear].recorded, unexplained+balances[ear].unexplained
	}
	state := fmt.Sprintf("after %d iterations the normal equations' residual is %.0f dB, "+
		"with %.2g unknowns for each sample and a condition number of %.3g in azimuth",
		iterations, dsp.PowerDB(shortfall/recorded), p.load, mat.Cond(p.angleInverse, 2))
	if shortfall > max(slightShortfall*recorded, p.load*unexplained/2) {
		return finding.NotConverged.At(verdict.Doubtful, "%s: allow more iterations, or use the method toeplitz", state)
	}
	return finding.Converged.At(verdict.Good, "%s", state)
}

// evaluate sums each loudspeaker's series at the azimuths of the result.
func (p *toeplitzProblem) evaluate(azimuthStep float64) *grid {
	g := newGrid(p.take, azimuthStep)
	slot := mat.NewDense(2*p.order+1, p.take.Taps, nil)
	var responses mat.Dense
	for m := range p.take.Loudspeakers {
		basis := basisAt(len(g.azimuths), p.order, func(a int) float64 { return g.takeAzimuth(m, a) })
		for ear, s := range p.ears {
			for i := range 2*p.order + 1 {
				p.window.cut(slot.RawRowView(i), s.series.RawRowView(i), g.firstTap(m))
			}
			responses.Mul(basis, slot)
			for a := range g.azimuths {
				copy(g.set.Responses[g.index(m, a)][ear], responses.RawRowView(a))
			}
		}
	}
	return g
}

// cut fills dst with the long response from a tap on, given the window's taps.
func (w tapWindow) cut(dst, taps []float64, first int) {
	for n := range dst {
		i := modulo(first+n-w.first, w.circularLength())
		dst[n] = taps[i%w.count]
		if i >= w.count {
			dst[n] = -dst[n]
		}
	}
}
