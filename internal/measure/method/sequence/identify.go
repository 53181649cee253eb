package sequence

import (
	"cmp"
	"context"
	"errors"

	"hrtfrig/identify"
	"hrtfrig/internal/estimate/divide"
	"hrtfrig/internal/estimate/finish"
	"hrtfrig/internal/estimate/passes"
	"hrtfrig/internal/estimate/snapshot"
	"hrtfrig/internal/estimate/wholesphere"
	"hrtfrig/internal/judge/repair"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/sessiondir"
)

func (sequence) Identify(ctx context.Context, f *sessiondir.Folder, o method.Options) (*identify.Result, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	stored, err := openTurn(f)
	if err != nil {
		return nil, err
	}
	defer stored.ears.Close()
	if o.Raw {
		for m := range stored.take.Loudspeakers {
			stored.take.Loudspeakers[m].SlotShift = 0
		}
	}
	take := repair.Apply(f.Manifest.Inspection, stored.take)
	if o.Raw || cmp.Or(o.Method, "auto") != "auto" {
		return ringByRing(ctx, take, o.Options)
	}
	joined, err := passes.Join(ctx, take, repair.Passes(f.Manifest.Inspection, stored.take, stored.passes[1:]))
	if err != nil {
		return nil, err
	}
	result := useEarly(joined, o)
	if result == nil {
		if result, err = stored.estimate(ctx, joined, o); err != nil {
			return nil, err
		}
	}
	result.Report.Passes = &joined.Report
	return result, nil
}

// estimate takes the whole sphere where that suits, and otherwise each ring alone.
func (s *storedTurn) estimate(ctx context.Context, joined *passes.Joined, o method.Options) (*identify.Result, error) {
	take := joined.Take
	if o.Order != 0 || !o.Output.Divide {
		return ringByRing(ctx, joined.AsOne(), o.Options)
	}
	references, err := s.references()
	if err != nil {
		return nil, err
	}
	sweep := snapshot.SweepOf(take.Excitation)
	if references == nil || sweep == nil {
		return ringByRing(ctx, joined.AsOne(), o.Options)
	}
	division, err := divide.New(references, finish.DivisionOptions(o.Output, take.SampleRate, take.Taps))
	if err != nil || !wholesphere.Suits(take, joined.Passes, division) {
		// Finishing names a silent reference, by the profile's number.
		return ringByRing(ctx, joined.AsOne(), o.Options)
	}
	turn, err := snapshot.Take(ctx, take, joined.Passes, sweep, division)
	if err != nil {
		return nil, err
	}
	estimate, err := wholesphere.Fit(ctx, turn)
	if err != nil {
		return nil, err
	}
	return estimate.Result(ctx, cmp.Or(o.AzimuthStep, 1))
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
