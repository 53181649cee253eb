package sequence

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"hrtfrig/identify"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/internal/sessiondir/slots"
	"hrtfrig/verdict"
)

// renumbering is the method Sequence as others see it: it counts loudspeakers, not slots.
type renumbering struct{ sequence }

func (r renumbering) Inspect(ctx context.Context, f *sessiondir.Folder) (*record.Inspection, error) {
	var settled verdict.Findings // of a first pass that the judge goes on from
	if earlier := f.Manifest.Inspection; earlier != nil {
		settled = slices.Clone(earlier.Findings)
	}
	inspection, err := r.sequence.Inspect(ctx, f)
	if err != nil {
		return nil, err
	}
	for i, found := range inspection.Findings {
		if !slices.Contains(settled, found) {
			renumberFindings(f.Manifest.Slots, inspection.Findings[i:i+1])
		}
	}
	return inspection, nil
}

func (r renumbering) Identify(ctx context.Context, f *sessiondir.Folder, o method.Options) (*identify.Result, error) {
	result, err := r.sequence.Identify(ctx, f, o)
	return inProfileOrder(f.Manifest.Slots, result, err)
}

// inProfileOrder turns what was identified slot by slot into the profile's order and numbers, in place.
func inProfileOrder(order slots.Order, result *identify.Result, err error) (*identify.Result, error) {
	switch {
	case order == nil:
		return result, err
	case err != nil:
		return nil, renumberedError{err, order}
	}
	set := result.Set
	places := make([]int, len(set.Loudspeakers))
	for i, slot := range set.Loudspeakers {
		places[i], set.Loudspeakers[i] = i, order.Loudspeaker(slot)
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(set.Loudspeakers[a], set.Loudspeakers[b]) })
	set.Directions, set.Responses = picked(set.Directions, places), picked(set.Responses, places)
	set.Loudspeakers, set.Delays = picked(set.Loudspeakers, places), picked(set.Delays, places)
	set.Errors, set.Unmeasured = picked(set.Errors, places), picked(set.Unmeasured, places)

	renumberFindings(order, result.Report.Findings)
	if a := result.Report.Accuracy; a != nil {
		for i := range a.Loudspeakers {
			a.Loudspeakers[i].Loudspeaker = order.Loudspeaker(a.Loudspeakers[i].Loudspeaker-1) + 1
		}
		slices.SortFunc(a.Loudspeakers, func(a, b identify.LoudspeakerAccuracy) int { return cmp.Compare(a.Loudspeaker, b.Loudspeaker) })
	}
	return result, nil
}

func picked[T any](all []T, places []int) []T {
	if all == nil {
		return nil
	}
	some := make([]T, len(places))
	for i, place := range places {
		some[i] = all[place]
	}
	return some
}

// renumberFindings changes findings that count slots, in place, so that they count loudspeakers.
func renumberFindings(order slots.Order, findings verdict.Findings) {
	for i, f := range findings {
		if f.Loudspeaker > 0 {
			findings[i].Loudspeaker, findings[i].Message = order.Loudspeaker(f.Loudspeaker-1)+1, renumbered(order, f.Message)
		}
	}
}

var namedLoudspeaker = regexp.MustCompile(`([Ll]oudspeaker) (\d+)`)

// renumbered is for the text of an estimator or a judge, which knows a loudspeaker only by its slot.
func renumbered(order slots.Order, text string) string {
	return namedLoudspeaker.ReplaceAllStringFunc(text, func(name string) string {
		parts := namedLoudspeaker.FindStringSubmatch(name)
		slot, err := strconv.Atoi(parts[2])
		if err != nil || slot < 1 || slot > len(order) {
			return name
		}
		return fmt.Sprint(parts[1], " ", order.Loudspeaker(slot-1)+1)
	})
}

type renumberedError struct {
	error
	order slots.Order
}

func (e renumberedError) Error() string { return renumbered(e.order, e.error.Error()) }

func (e renumberedError) Unwrap() error { return e.error }
