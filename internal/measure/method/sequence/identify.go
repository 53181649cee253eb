package sequence

import (
	"context"
	"errors"

	"hrtfrig/identify"
	"hrtfrig/internal/judge/repair"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/sessiondir"
)

func (sequence) Identify(ctx context.Context, f *sessiondir.Folder, o method.Options) (*identify.Result, error) {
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
	turn := repair.Apply(f.Manifest.Inspection, stored.take)
	result, err := identify.Identify(ctx, turn, o.Options)
	if errors.As(err, new(*identify.GapError)) && !o.Partial {
		// The rest of the circle is still worth a file, whose verdict says what it lacks.
		o.Partial = true
		if part, partErr := identify.Identify(ctx, turn, o.Options); partErr == nil {
			return part, nil
		}
	}
	return result, err
}
