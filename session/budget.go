package session

import (
	"context"
	"math"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/internal/estimate/finish"
	"hrtfrig/internal/estimate/wholesphere"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/internal/measure/method/sequence"
	"hrtfrig/internal/measure/method/static"
	"hrtfrig/internal/measure/method/tracked"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/rig"
)

// charge enters errors of the finished file in its budget.
func (r *Result) charge(shares ...budget.Share) { r.shares = append(r.shares, shares...) }

// chargeCleaned enters the errors of the identification, the room and the window. references may be nil.
func (r *Result) chargeCleaned(m *sessiondir.Manifest, c *finish.Cleaned, references []hrir.Pair, o rig.Output) error {
	room := budget.Room{References: references, Options: finish.DivisionOptions(o, m.SampleRate, m.Taps), Slots: m.Slots}
	switch {
	case r.Report.Method == wholesphere.Method:
		// A leak lands in a ring far from its own, and fits the sphere only as far as that has freedom left: that of some ten rings.
		room.Leaking = math.Min(1, 10/float64(len(m.Loudspeakers)))
	case m.Method == sequence.Name:
		room.Leaking = 1
	}
	perDegree, err := budget.PerDegree(c.Set)
	if err != nil {
		return err
	}
	r.perDegree = perDegree
	take := budget.Take{Report: r.Report, Set: c.Set, Windows: c.Windows, Crossover: c.Crossover, Room: room, PerDegree: perDegree}
	shares, err := take.Shares()
	for i := range shares {
		if shares[i].Source == budget.Noise && m.Method == static.Name {
			shares[i].Cure = static.NoiseCure
		}
	}
	r.charge(shares...)
	return err
}

// chargeMethod serves an identification other than the default one, which knows little or nothing of its own error. The
// take is identified by default as well, and the difference adds to that one's budget.
func (r *Result) chargeMethod(ctx context.Context, f *sessiondir.Folder, p *rig.Profile, o IdentifyOptions, set *hrir.Set) error {
	if o.Method == "" || o.Method == "auto" {
		return nil
	}
	o.Method, o.Order, o.AcceptFailed = "", 0, true
	witness := newResult()
	usual, err := responses(ctx, f, p, o, witness)
	if err != nil {
		r.unchecked = append(r.unchecked, budget.Blind{Source: budget.Method,
			Why: "The take cannot be identified by the method auto, so nothing shows how well this one did."})
		return ctx.Err()
	}
	difference, err := budget.Against(set, usual)
	r.shares = append(witness.shares, budget.Share{Source: budget.Method, Scores: difference})
	return err
}

// settle adds up the budget, and lets it speak for all the steps' doubts about accuracy.
func (r *Result) settle(m *sessiondir.Manifest) {
	// A head that moves freely passes each direction many times, which its estimate compares.
	swayKnown := m.Method == tracked.Name || slices.ContainsFunc(r.shares, func(s budget.Share) bool { return s.Source == budget.Sway })
	if !swayKnown {
		r.unchecked = append(r.unchecked, budget.Blind{Source: budget.Sway,
			Why: "There is no second pass to hold against the first, so the verdict leaves out whether the person kept still. " +
				"A sway of 0.7° would be audible."})
	}
	if finding.NoReference.In(r.Findings) {
		r.unchecked = append(r.unchecked, budget.Blind{Source: budget.Window,
			Why: "Without a reference nothing shows the room's echoes, or the loudspeakers' and the microphones' own responses."})
	}
	r.Budget = budget.Sum(r.shares, r.unchecked)
	r.Report.Findings = slices.DeleteFunc(r.Report.Findings, r.Budget.Supersedes)
	findings := r.Budget.Judge(r.Findings)
	r.Findings = nil
	r.add(findings...)
}
