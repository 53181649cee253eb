package sequence

import (
	"cmp"
	"context"
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/estimate/passes"
	"hrtfrig/internal/estimate/stretch"
	"hrtfrig/internal/judge/repair"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/sessiondir"
)

// RunAhead implements Forerunner, for a turn whose way back is too brief to be more than a witness.
func (sequence) RunAhead(ctx context.Context, firstPass *sessiondir.Folder, o method.Options) (*method.Early, error) {
	m := &firstPass.Manifest
	there, back := int64(m.Turn.Revolution*m.SampleRate), int64(m.Turn.Back.Revolution*m.SampleRate)
	if cmp.Or(o.Method, "auto") != "auto" || passes.WorthJoining(there, back) {
		return nil, nil
	}
	stored, err := openTurn(firstPass)
	if err != nil {
		return nil, err
	}
	defer stored.ears.Close()
	alone := passes.Alone(repair.Apply(m.Inspection, stored.take))
	result, err := stored.estimate(ctx, alone, o)
	if err != nil {
		return nil, err
	}
	return &method.Early{Take: alone.Take, Options: o.Options, Result: result}, nil
}

// useEarly hands over the early result, if there is one and an estimate would come to the same.
func useEarly(joined *passes.Joined, o method.Options) *identify.Result {
	early := o.Early
	if early == nil || !joined.Untouched || early.Options != o.Options || !samePass(early.Take, joined.Take) {
		return nil
	}
	result := early.Result
	early.Result = nil
	return result
}

// samePass reports whether the way back has changed nothing of what is known of the first pass, as an index pulse may.
func samePass(early, now identify.Take) bool {
	const places = 1000
	for i := range places + 1 {
		frame := float64(now.Usable.First) + float64(stretch.Length(now.Usable))*float64(i)/places
		if early.Azimuth(frame) != now.Azimuth(frame) {
			return false
		}
	}
	return early.Latency == now.Latency && slices.Equal(stretch.Without(early.Usable, early.Masked), stretch.Without(now.Usable, now.Masked))
}
