package sequence

import (
	"cmp"
	"context"
	"errors"

	"hrtfrig/identify"
	"hrtfrig/internal/estimate/divide"
	"hrtfrig/internal/estimate/finish"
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
	if o.Raw || cmp.Or(o.Method, "auto") != "auto" || o.Order != 0 || !o.Output.Divide {
		return ringByRing(ctx, take, o.Options)
	}
	passes := append([]identify.Span{take.Usable}, repair.Passes(f.Manifest.Inspection, stored.take, stored.passes[1:])...)
	references, err := stored.references()
	if err != nil {
		return nil, err
	}
	sweep := snapshot.SweepOf(take.Excitation)
	if references == nil || sweep == nil {
		return ringByRing(ctx, take, o.Options)
	}
	division, err := divide.New(references, finish.DivisionOptions(o.Output, take.SampleRate, take.Taps))
	if err != nil || !wholesphere.Suits(take, passes, division) {
		// Finishing names a silent reference, by the profile's number.
		return ringByRing(ctx, take, o.Options)
	}
	turn, err := snapshot.Take(ctx, take, passes, sweep, division)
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
