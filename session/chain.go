package session

import (
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/internal/estimate/divide"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/internal/judge/flaw"
	"hrtfrig/internal/judge/head"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/verdict"
)

// judgeChain adds what the recording chain did to the responses of any method and origin. They are raw, or cleaned with
// these windows and not yet moved or shaped. The errors of the identification and the room have been charged.
func (r *Result) judgeChain(f *sessiondir.Folder, set *hrir.Set, windows []divide.Window, o head.Options) {
	m := &f.Manifest
	if m.Check != nil && m.Check.Cable {
		return
	}
	o.Blur = budget.Sum(r.shares, nil).Worst()
	r.charge(flaw.Kept(m.Inspection)...)
	if echo := m.Inspection.Echo; echo != nil && !o.Raw {
		share := flaw.OfEcho(*echo, float64(m.Taps)/m.SampleRate, func(seconds float64) float64 { return meanGain(windows, seconds) })
		r.charge(share)
		r.add(share.Code.At(flaw.Alarms(share).Worst(), "%s", share.Cure))
	}
	report := head.Judge(set, o)
	// What changed during the turn also shows in the mean of the responses, and has been named better.
	changed := slices.ContainsFunc(m.Inspection.Findings, func(f verdict.Finding) bool { return f.Level > verdict.Good && finding.OfChain(f) })
	if !changed {
		r.charge(report.Shares...)
	}
	for _, found := range report.Findings {
		said := slices.ContainsFunc(r.Findings, func(f verdict.Finding) bool { return f.Code == found.Code && f.Level >= found.Level })
		if !said && (!changed || found.Level == verdict.Failed || finding.EarsMixed.Is(found)) {
			r.add(found)
		}
	}
}

// meanGain is that of the windows at a time from the arrival. Without windows all is kept.
func meanGain(windows []divide.Window, seconds float64) (gain float64) {
	if len(windows) == 0 {
		return 1
	}
	for _, w := range windows {
		gain += w.Gain(seconds) / float64(len(windows))
	}
	return gain
}
