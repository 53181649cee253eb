package session

import (
	"context"
	"errors"
	"math"

	"hrtfrig/identify"
	"hrtfrig/internal/estimate/angles"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/measure/method/sequence"
	"hrtfrig/internal/measure/method/static"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// foresee adds to an import's result what its identification would say. That is not stored, since each identification
// speaks for itself.
func foresee(ctx context.Context, f *sessiondir.Folder, result *Result) error {
	switch f.Manifest.Method {
	case static.Name:
		// The deconvolution was the work, and the rest takes a moment.
		rehearsal := newResult()
		_, err := responses(ctx, f, nil, IdentifyOptions{}, rehearsal)
		if err != nil {
			rehearsal.add(finding.NothingToIdentify.At(verdict.Failed, "%v", err))
		}
		result.add(rehearsal.Findings...)
	case sequence.Name:
		course, err := angles.Fit(f, 1)
		if err != nil {
			return err
		}
		result.add(judgeCoverage(f, course)...)
		result.add(judgeSpeed(ctx, f, course)...)
	}
	return ctx.Err()
}

// judgeSpeed leaves the decision to the estimators, and troubles them only with a turn that is near their limit.
func judgeSpeed(ctx context.Context, f *sessiondir.Folder, course *angles.Course) verdict.Findings {
	const (
		margin = 1.05
		// A longer excitation, in lengths of all slots, is noise, which has no periods to count.
		longest = 4
	)
	m := &f.Manifest
	excitation, err := f.Excitation()
	if err != nil || len(excitation) > longest*len(m.Loudspeakers)*m.Taps {
		return nil
	}
	period, stride := float64(len(excitation)), 0.0
	for frame := float64(course.Usable.First); frame+period <= float64(min(course.Usable.End, m.Frames)); frame += period / 2 {
		stride = max(stride, math.Abs(course.Azimuth(frame+period)-course.Azimuth(frame)))
	}
	if stride > 0 && 360/stride*period/m.SampleRate > margin*identify.LeastTurn(m.SampleRate, len(excitation)) {
		return nil
	}
	const coarse = 90 // degrees between directions that nobody will see
	_, err = sequence.New().Identify(ctx, f, method.Options{Options: identify.Options{AzimuthStep: coarse}, Output: rig.DefaultOutput()})
	if fast := (*identify.FastTurnError)(nil); errors.As(err, &fast) {
		return verdict.Findings{finding.TurnTooFast.At(verdict.Doubtful, "'hrtfrig identify' will refuse this take, since %v.", fast)}
	}
	return nil
}

func judgeCoverage(f *sessiondir.Folder, course *angles.Course) verdict.Findings {
	const looks = 1000
	least, most := math.Inf(1), math.Inf(-1)
	for _, pass := range course.Passes {
		first, end := max(pass.First, f.Manifest.Latency), min(pass.End, f.Manifest.Frames)
		for i := 0; i <= looks && first < end; i++ {
			azimuth := course.Azimuth(float64(first) + float64(end-first)*float64(i)/looks)
			least, most = min(least, azimuth), max(most, azimuth)
		}
	}
	// Ends so many degrees apart are joined at any speed.
	const joined = 7
	if most-least >= 360-joined {
		return nil
	}
	return verdict.Findings{finding.PartialTurn.At(verdict.Doubtful,
		"The recording covers only %.0f° of a turn. Record a whole one, or have 'hrtfrig identify --partial' give that sector.",
		max(0, most-least))}
}
