package method

import (
	"context"

	"hrtfrig/identify"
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
	return identify.Identify(ctx, f.Manifest.Inspection.Apply(stored.take), o.Options)
}
