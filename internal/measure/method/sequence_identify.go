package method

import (
	"context"

	"hrtfrig/identify"
	"hrtfrig/internal/judge/take"
	"hrtfrig/internal/sessiondir"
)

func (sequence) Identify(ctx context.Context, f *sessiondir.Folder, o Options) (*identify.Result, error) {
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
	return identify.Identify(ctx, take.Repair(f.Manifest.Inspection, stored.take), o.Options)
}
