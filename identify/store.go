package identify

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// Store holds every state that NLMS passes through in a turn, in as much memory as the recording
// takes: Antweiler and Vary's recursive error signal. A Cursor turns it into responses.
//
// A Store never changes and may be shared by goroutines. It does not keep the recording.
type Store struct {
	finder *passFinder
	// signal is, for each usable frame, the filter's output for that frame's phase just after the
	// update, as in an even period. It is the paper's ε times ‖x‖².
	signal   [2][]float32
	balances [2]energyBalance
	// update is the long response that an output of 1 at phase 0 adds. It is x(−n)/‖x‖².
	update []float64
}

// NewStore runs NLMS with the given step size, 0 for 1, over the take's usable frames. The
// excitation must be a perfect or an odd-perfect sequence.
func NewStore(ctx context.Context, take Take, stepSize float64) (*Store, error) {
	take, err := take.checked()
	if err != nil {
		return nil, err
	}
	a, err := newAdaptation(take, stepSize)
	if err != nil {
		return nil, err
	}
	return a.buildStore(ctx)
}

func (a *adaptation) buildStore(ctx context.Context) (*Store, error) {
	if a.shape.inverse == nil {
		return nil, errors.New("the store needs a perfect or odd-perfect sequence, and this excitation is neither: use the method nlms")
	}
	kept := *a
	kept.take.Recording, kept.take.Loudspeakers = nil, slices.Clone(a.take.Loudspeakers)
	finder, err := kept.newPassFinder()
	if err != nil {
		return nil, err
	}
	solver := newPerfectSolver(a.shape)
	solver.long[0] = 1
	s := &Store{finder: finder, update: solver.solve()}
	var filters [2]*perfectNLMS
	for ear := range filters {
		filters[ear] = newPerfectNLMS(a.shape, a.stepSize)
		s.signal[ear] = make([]float32, 0, a.take.Usable.End-a.take.Usable.First)
	}
	err = streamEars(ctx, a.take.Recording, a.spans, nlmsBlock, func(ear int, y []float32, first int64) {
		s.extend(ear, filters[ear], first)
		// At most a period at a time, so that no output is overwritten before it is stored.
		for part := range slices.Chunk(y, a.shape.period) {
			a.step(filters[ear], &s.balances[ear], part, first)
			first += int64(len(part))
			s.extend(ear, filters[ear], first)
		}
	})
	if err != nil {
		return nil, err
	}
	for ear, filter := range filters {
		s.extend(ear, filter, a.take.Usable.End)
	}
	return s, nil
}

// extend stores the filter's present outputs for the frames up to end.
func (s *Store) extend(ear int, filter *perfectNLMS, end int64) {
	signal := s.signal[ear]
	frame := s.Span().First + int64(len(signal))
	for phase, _ := s.phaseOf(frame); frame < end; frame++ {
		signal = append(signal, float32(filter.outputs[phase]))
		phase++
		if phase == len(filter.outputs) {
			phase = 0
		}
	}
	s.signal[ear] = signal
}

func (s *Store) phaseOf(frame int64) (phase int, sign float64) {
	return s.finder.shape.phaseOf(frame - s.finder.take.Latency)
}

// at is the signal at a frame, which is 0 before the first.
func (s *Store) at(ear int, frame int64) float64 {
	if i := frame - s.Span().First; i >= 0 {
		return float64(s.signal[ear][i])
	}
	return 0
}

// Span is the frames of the recording that the store stands for.
func (s *Store) Span() Span { return s.finder.take.Usable }

// Bytes is the size of the recursive error signal: 4 for each frame and ear.
func (s *Store) Bytes() int64 { return 4 * int64(cap(s.signal[0])+cap(s.signal[1])) }

// Lag is the frames by which the responses trail the motion, on average.
func (s *Store) Lag() int64 { return s.finder.lag }

// Frame is when a loudspeaker, counted from 0, stood at an azimuth in degrees. Of several such
// times it is the last at which the filter had converged.
func (s *Store) Frame(loudspeaker int, azimuth float64) (int64, error) {
	loudspeakers := s.finder.take.Loudspeakers
	if loudspeaker < 0 || loudspeaker >= len(loudspeakers) {
		return 0, fmt.Errorf("the store has no loudspeaker with index %d: they run from 0 to %d", loudspeaker, len(loudspeakers)-1)
	}
	pass := s.finder.best([]float64{wrapDegrees(azimuth)}, loudspeakers[loudspeaker].AzimuthOffset, false)[0]
	if pass.quality == passMissing {
		return 0, fmt.Errorf("the usable recording does not cover azimuth %g°", azimuth)
	}
	return pass.frame, nil
}

func identifyFromStore(ctx context.Context, take Take, options Options) (*Result, error) {
	a, err := newAdaptation(take, options.StepSize)
	if err != nil {
		return nil, err
	}
	plan, err := a.planReadings(options)
	if err != nil {
		return nil, err
	}
	store, err := a.buildStore(ctx)
	if err != nil {
		return nil, err
	}
	err = onBothEars(func(ear int) error {
		solver := newPerfectSolver(a.shape)
		for readings := plan.readings; len(readings) > 0 && ctx.Err() == nil; {
			readings = plan.read(readings, ear, store.access(solver, ear, readings[0].frame))
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	return a.result(plan, store.balances)
}

// access is the paper's direct access (8): the period of the signal before a frame gives the
// filter, here by one transform.
func (s *Store) access(solver *perfectSolver, ear int, frame int64) []float64 {
	period := s.finder.shape.period
	phase, _ := s.phaseOf(frame)
	for earlier := frame - int64(period); earlier < frame; earlier++ {
		solver.long[phase] = s.at(ear, earlier)
		phase++
		if phase == period {
			phase = 0
		}
	}
	return solver.solve()
}
