package sequence

import (
	"context"

	"hrtfrig/identify"
	"hrtfrig/internal/judge/take"
	"hrtfrig/internal/sessiondir"
)

// Stalled implements Witness.
func (sequence) Stalled(ctx context.Context, f *sessiondir.Folder) (bool, error) {
	if check := f.Manifest.Check; check != nil && check.Cable {
		return false, nil // a cable hears no motion
	}
	stored, err := openTurn(f)
	if err != nil {
		return false, err
	}
	defer stored.ears.Close()
	for _, pass := range stored.passes {
		turn := stored.take
		turn.Usable = identify.Span{First: pass.First, End: min(pass.End, f.Manifest.Frames)}
		if stalled, err := take.Stalled(ctx, turn); stalled || err != nil {
			return stalled, err
		}
	}
	return false, nil
}
