package tracker

import (
	"context"

	"hrtfrig/internal/dsp/pose"
)

// Findings are what the guided zeroing learnt.
type Findings struct {
	Tracker string  `json:"tracker"`
	Axes    string  `json:"axes"`
	Order   string  `json:"order"`
	Rate    float64 `json:"rate_hz"`
	Counts  Counts  `json:"packets"`
	// Poses are the steps as the mapping reads them.
	Poses []pose.Angles `json:"poses"`
	// Agrees says that the mapping in force reads them alike, so that the profile can stay.
	Agrees bool `json:"profile_agrees"`
}

// Guide leads a person through pose.Steps and finds what the tracker's numbers mean. ask returns
// once the person has taken the pose.
func Guide(ctx context.Context, clock Clock, source Source, ask func(ctx context.Context, step int) error) (Findings, error) {
	found := Findings{Tracker: source.String(), Agrees: true}
	var values [][]float64
	var inForce []pose.Rotation
	for step := range pose.Steps {
		if err := ask(ctx, step); err != nil {
			return found, err
		}
		held, err := Hold(ctx, clock, source)
		if err != nil {
			return found, err
		}
		values, inForce = append(values, held.Values), append(inForce, held.Rotation)
		found.Rate += held.Rate / float64(len(pose.Steps))
	}
	mapping, err := pose.FindMapping(values)
	if err != nil {
		return found, err
	}
	found.Axes, found.Order, found.Counts = mapping.Axes(), mapping.Order(), source.Counts()
	for i := range values {
		r := mapping.Rotation(values[i]).From(mapping.Rotation(values[0]))
		found.Poses = append(found.Poses, r.Angles())
		found.Agrees = found.Agrees && r.To(inForce[i].From(inForce[0])) < strayWithin
	}
	return found, nil
}
