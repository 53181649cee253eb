package identify

import (
	"context"
	"fmt"
	"math"

	"hrtfrig/internal/dsp"
)

const (
	defaultStepSize = 1
	// settledError is what is left of the zeros that the filter starts from once it counts as
	// converged: −40 dB.
	settledError = 1e-4
	nlmsBlock    = 1 << 15 // frames
)

// adaptiveFilter is one ear's NLMS.
type adaptiveFilter interface {
	// adapt takes in the samples that answer to playback sample k and those after it.
	adapt(y []float32, k int64) (errorEnergy float64)
	// response is the circular long response, valid until the next call.
	response() []float64
}

// adaptation is a take made ready for NLMS.
type adaptation struct {
	take     Take
	shape    excitationShape
	stepSize float64
	spans    []Span // the frames that update the filter
	// lag is the mean age of what the filter knows, and settling the time it needs to converge,
	// both in frames.
	lag, settling int64
}

func newAdaptation(take Take, stepSize float64) (*adaptation, error) {
	if stepSize == 0 {
		stepSize = defaultStepSize
	}
	if !(stepSize > 0 && stepSize < 2) {
		return nil, fmt.Errorf("the step size is %g: NLMS is stable only above 0 and below 2, and 0.25 to 1 is usual", stepSize)
	}
	shape, err := shapeOfExcitation(take)
	if err != nil {
		return nil, err
	}
	spans, err := unmaskedSpans(take)
	if err != nil {
		return nil, err
	}
	// With white noise the error's energy falls by μ(2−μ)/taps a sample; with a perfect sequence,
	// by (1−μ)² a period.
	lag, settling := 1/stepSize, -math.Log(settledError)/(stepSize*(2-stepSize))
	if shape.inverse != nil {
		lag -= 0.5
		settling = max(1, math.Ceil(math.Log(settledError)/math.Log1p(-stepSize*(2-stepSize))))
	}
	frames := func(filterLengths float64) int64 {
		return int64(min(filterLengths*float64(shape.window.count), 1<<50))
	}
	return &adaptation{take, shape, stepSize, spans, frames(lag), frames(settling)}, nil
}

// esaFrom is the frame from which ESA is summed: once converged, but halfway at the latest.
func (a *adaptation) esaFrom() int64 {
	first := a.spans[0].First
	return first + min(a.settling, (a.spans[len(a.spans)-1].End-first)/2)
}

// step adapts a filter to the frames from first on, and adds those that count to the balance.
func (a *adaptation) step(filter adaptiveFilter, balance *energyBalance, y []float32, first int64) {
	early := max(0, min(int64(len(y)), a.esaFrom()-first))
	if early > 0 {
		filter.adapt(y[:early], first-a.take.Latency)
	}
	balance.unexplained += filter.adapt(y[early:], first+early-a.take.Latency)
	balance.recorded += dsp.Energy(y[early:])
}

func identifyNLMS(ctx context.Context, take Take, options Options) (*Result, error) {
	return runNLMS(ctx, take, options, false)
}

func identifyLiteralNLMS(ctx context.Context, take Take, options Options) (*Result, error) {
	return runNLMS(ctx, take, options, true)
}

func runNLMS(ctx context.Context, take Take, options Options, literal bool) (*Result, error) {
	a, err := newAdaptation(take, options.StepSize)
	if err != nil {
		return nil, err
	}
	plan, err := a.planReadings(options)
	if err != nil {
		return nil, err
	}
	var filters [2]adaptiveFilter
	for ear := range filters {
		if literal || a.shape.inverse == nil {
			filters[ear] = newLiteralNLMS(take.Excitation, a.shape.window, a.stepSize)
		} else {
			filters[ear] = newPerfectNLMS(a.shape, a.stepSize)
		}
	}
	var balances [2]energyBalance
	pending := [2][]filterReading{plan.readings, plan.readings}
	err = streamEars(ctx, take.Recording, a.spans, nlmsBlock, func(ear int, y []float32, first int64) {
		for len(pending[ear]) > 0 && pending[ear][0].frame < first+int64(len(y)) {
			n := max(0, pending[ear][0].frame-first)
			a.step(filters[ear], &balances[ear], y[:n], first)
			y, first = y[n:], first+n
			pending[ear] = plan.read(pending[ear], ear, filters[ear].response())
		}
		a.step(filters[ear], &balances[ear], y, first)
	})
	if err != nil {
		return nil, err
	}
	for ear, readings := range pending {
		for len(readings) > 0 {
			readings = plan.read(readings, ear, filters[ear].response())
		}
	}
	return a.result(plan, balances)
}

func (a *adaptation) result(plan *readingPlan, balances [2]energyBalance) (*Result, error) {
	esa, err := ratioDB(balances)
	if err != nil {
		return nil, err
	}
	return &Result{Set: plan.coveredSet(), Report: Report{
		StepSize:       a.stepSize,
		ESA:            &esa,
		PeriodsPerTurn: plan.path.framesPerTurn() / float64(a.shape.window.count),
		Covered:        plan.covered,
		Findings:       append(plan.findings, judgeFit("ESA", esa)...),
	}}, nil
}
