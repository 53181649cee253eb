package sequence

import (
	"cmp"
	"context"

	"hrtfrig/identify"
	"hrtfrig/internal/estimate/passes"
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
		result, err = stored.estimate(ctx, joined, o)
		if err != nil {
			return nil, err
		}
	}
	result.Report.Passes = &joined.Report
	return result, nil
}
