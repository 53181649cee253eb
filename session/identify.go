package session

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/estimate/finish"
	"hrtfrig/internal/estimate/references"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/guard"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/internal/judge/head"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/measure/methods"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// IdentifyOptions say how a stored take becomes responses.
type IdentifyOptions struct {
	// The azimuth step is the profile's if left 0. Partial is implied for a take that was broken off.
	identify.Options
	// Raw asks for the responses as identified: no reference, window, shift or normalisation.
	Raw bool
	// Finish, unless nil, changes the finishing that the session's profile asks for.
	Finish func(*rig.Output) error
	// AcceptFailed gives responses even if the verdict is failed.
	AcceptFailed bool

	early *method.Early
}

// Identify computes the responses of a stored session, and changes nothing in its folder. The set
// is nil if the verdict is failed.
func Identify(ctx context.Context, path string, o IdentifyOptions) (*hrir.Set, *Result, error) {
	f, err := sessiondir.Open(path)
	if err != nil {
		return nil, nil, err
	}
	if f.Manifest.State == sessiondir.Recording {
		return nil, nil, fmt.Errorf("%s is still being recorded, or was left so by a crash; then run 'hrtfrig recover %[1]s' first", path)
	}
	// The checksums are verified beside the work, but a changed file explains any other error.
	verified := guard.Start(func() error { return f.Verify(ctx) })
	result := newResult()
	var set *hrir.Set
	p, err := f.Profile()
	if err == nil {
		set, err = responses(ctx, f, p, o, result)
	}
	err = cmp.Or(<-verified, err)
	if err != nil {
		return nil, nil, err
	}
	return set, result, nil
}

// RawFiles lists the files of a session that nothing may replace. It is nil if there is no session.
func RawFiles(path string) []string {
	f, err := sessiondir.Open(path)
	if err != nil {
		return nil
	}
	files := []string{f.File(sessiondir.ManifestFile), f.File(sessiondir.LogFile), f.File(sessiondir.EarsFile)}
	for name := range f.Manifest.Files {
		files = append(files, f.File(name))
	}
	return files
}

// responses identifies and finishes a take, and adds to result what it learns. p may be nil.
func responses(ctx context.Context, f *sessiondir.Folder, p *rig.Profile, o IdentifyOptions, result *Result) (*hrir.Set, error) {
	output := rig.DefaultOutput()
	if p != nil {
		output = p.Output
	}
	if o.Finish != nil {
		if err := o.Finish(&output); err != nil {
			return nil, err
		}
	}
	o.AzimuthStep = cmp.Or(o.AzimuthStep, float64(output.AzimuthStep))
	o.Partial = o.Partial || f.Manifest.Partial()
	output.AzimuthStep = rig.Degrees(o.AzimuthStep)

	m, err := inspected(ctx, f)
	if err != nil {
		return nil, err
	}
	result.describe(f)
	if result.Verdict == verdict.Failed && !o.AcceptFailed {
		return nil, nil
	}
	identified := func(step float64) (*identify.Result, error) {
		options := method.Options{Options: o.Options, Raw: o.Raw, Output: output, Early: o.early}
		options.AzimuthStep = step
		return m.Identify(ctx, f, options)
	}
	raw, err := identified(o.AzimuthStep)
	if err != nil {
		return nil, err
	}
	result.addReport(new(raw.Report)) // a copy, lest whoever keeps the result keep the raw responses too
	set := raw.Set
	if o.Raw {
		result.judgeChain(f, set, nil, head.Options{Raw: true, Unmatched: f.Has(sessiondir.CalibrationFile)})
	} else {
		set, err = finished(f, set, identified, output, result)
		if err != nil {
			return nil, err
		}
		if err := result.chargeMethod(ctx, f, p, o, set); err != nil {
			return nil, err
		}
		result.settle(&f.Manifest)
	}
	if result.Verdict == verdict.Failed && !o.AcceptFailed {
		return nil, nil
	}
	result.Directions, result.Taps, result.SampleRate = len(set.Directions), set.Taps(), set.SampleRate
	label(set, &f.Manifest, p, result, o.Raw)
	return set, nil
}

// inspected returns the take's method, and sees that the manifest in memory has an Inspection.
func inspected(ctx context.Context, f *sessiondir.Folder) (method.Method, error) {
	m, err := methods.Named(f.Manifest.Method)
	if err == nil && f.Manifest.Inspection == nil {
		f.Manifest.Inspection, err = m.Inspect(ctx, f)
	}
	return m, err
}

func (r *Result) addReport(report *identify.Report) {
	r.Report = report
	if report.Accuracy != nil {
		// The check's forecast gives way to the estimate from the take itself.
		r.Findings = slices.DeleteFunc(r.Findings, finding.PredictedAccuracy.Is)
	}
	r.add(report.Findings...)
	if sector := report.Covered; sector != nil && !finding.Partial.In(report.Findings) {
		r.add(finding.PartialTurn.At(verdict.Doubtful,
			"Only the azimuths from %.0f° to %.0f° were recorded. Measure again for the whole circle.", sector.From, sector.To))
	}
}

func finished(f *sessiondir.Folder, raw *hrir.Set, again atStep, output rig.Output, result *Result) (*hrir.Set, error) {
	pairs, err := references.Load(f)
	if err != nil {
		return nil, err
	}
	if pairs == nil {
		result.add(finding.NoReference.At(verdict.Good,
			"The session has no reference, so the responses still hold the loudspeakers' and the microphones' own. "+
				"Import it with --reference to take those out."))
	}
	cleaned, err := finish.Clean(raw, pairs, f.Manifest.Taps, output)
	if err != nil {
		return nil, err
	}
	result.add(cleaned.Findings...)
	if cleaned.Lacking > 0 {
		result.charge(budget.Share{Source: budget.Treble, Scores: budget.Scores{ERB: cleaned.Lacking}})
	}
	if err := result.chargeCleaned(&f.Manifest, cleaned, pairs, output); err != nil {
		return nil, err
	}
	result.judgeChain(f, cleaned.Set, cleaned.Windows, head.Options{Unmatched: f.Has(sessiondir.CalibrationFile) && !output.Divide})
	if finding.EarsMixed.In(result.Findings) {
		output.CorrectPose = false // channels that are no ears show no pose
	}
	return shaped(f, cleaned, pairs, again, output, result)
}
