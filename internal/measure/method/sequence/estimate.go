package sequence

import (
	"context"
	"errors"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/estimate/divide"
	"hrtfrig/internal/estimate/finish"
	"hrtfrig/internal/estimate/passes"
	"hrtfrig/internal/estimate/snapshot"
	"hrtfrig/internal/estimate/wholesphere"
	"hrtfrig/internal/measure/method"
)

// estimate takes the whole sphere where that is better, and otherwise each ring alone. A reference that cannot be divided
// out is left for finishing to name, by the profile's number.
func (s *storedTurn) estimate(ctx context.Context, joined *passes.Joined, o method.Options) (*identify.Result, error) {
	references, err := s.references()
	if err != nil {
		return nil, err
	}
	if references == nil || o.Order != 0 || !o.Output.Divide {
		return ringByRing(ctx, joined.AsOne(), o.Options)
	}
	sweep := snapshot.SweepOf(joined.Take.Excitation)
	if sweep != nil && wholesphere.CanTakeSweeps(joined.Take, joined.Passes) {
		return fromSweeps(ctx, joined, sweep, references, o)
	}
	return fromRings(ctx, joined, references, o)
}

func fromSweeps(
	ctx context.Context, joined *passes.Joined, sweep *snapshot.Sweep, references []hrir.Pair, o method.Options,
) (*identify.Result, error) {
	glimpse, err := snapshot.Glimpse(joined.Take, sweep)
	if err != nil {
		return nil, err
	}
	division, findings, err := finish.Division(glimpse, references, o.Output)
	if err != nil || !wholesphere.BeatsRings(joined.Take, joined.Passes, division) {
		return ringByRing(ctx, joined.AsOne(), o.Options)
	}
	result, err := wholesphere.FromSweeps(ctx, joined.Take, joined.Passes, sweep, division, o.Options)
	if err != nil {
		return nil, err
	}
	result.Report.Findings = append(result.Report.Findings, findings...)
	return result, nil
}

// fromRings serves a slow turn, and an excitation that is no sweep.
func fromRings(ctx context.Context, joined *passes.Joined, references []hrir.Pair, o method.Options) (*identify.Result, error) {
	take := joined.AsOne()
	division, err := divide.New(references, finish.DivisionOptions(o.Output, take.SampleRate, take.Taps))
	if err != nil || !wholesphere.Quietens(take, division) {
		return ringByRing(ctx, take, o.Options)
	}
	dense := o.Options
	dense.AzimuthStep = wholesphere.RingStep
	rings, err := ringByRing(ctx, take, dense)
	if err != nil {
		return nil, err
	}
	division, findings, err := finish.Division(rings.Set, references, o.Output)
	if err != nil || rings.Report.Covered != nil {
		return ringByRing(ctx, take, o.Options)
	}
	rings.Report.Findings = append(rings.Report.Findings, findings...)
	return wholesphere.FromRings(ctx, take, rings, division, o.AzimuthStep)
}

func ringByRing(ctx context.Context, take identify.Take, o identify.Options) (*identify.Result, error) {
	result, err := identify.Identify(ctx, take, o)
	if errors.As(err, new(*identify.GapError)) && !o.Partial {
		// The rest of the circle is still worth a file, whose verdict says what it lacks.
		o.Partial = true
		if part, partErr := identify.Identify(ctx, take, o); partErr == nil {
			return part, nil
		}
	}
	return result, err
}
