package wholesphere

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp/circle"
	"hrtfrig/internal/estimate/divide"
	"hrtfrig/internal/estimate/snapshot"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/finding/grade"
	"hrtfrig/verdict"
)

// Method names this estimate in a report.
const Method = "whole-sphere"

var wholeCircle = circle.Arc{Width: 360}

// FromSweeps gives the divided responses of each loudspeaker, and their error. Of the options it heeds AzimuthStep and
// Partial. A hole that is too wide to bridge leaves the widest sector beside it.
func FromSweeps(
	ctx context.Context, take identify.Take, passes []identify.Span, sweep *snapshot.Sweep, division *divide.Division, o identify.Options,
) (*identify.Result, error) {
	covered, err := coverage(take, passes, o.Partial)
	if err != nil {
		return nil, err
	}
	t, err := snapshot.Take(ctx, take, passes, sweep, division)
	if err != nil {
		return nil, err
	}
	e, err := fitTurn(ctx, t)
	if err != nil {
		return nil, err
	}
	e.covered = covered
	result, probes, err := e.result(ctx, o.AzimuthStep)
	if err != nil {
		return nil, err
	}
	report := &result.Report
	report.PeriodsPerTurn, report.Disturbances = snapshot.PeriodsPerTurn(take, take.Usable), t.Disturbances(grade.Notable)
	report.Findings = append(report.Findings, disturbanceFindings(report.Disturbances)...)
	for _, hole := range snapshot.Holes(take, t.Sound) {
		if hole.Width >= grade.NamedHole && covered.Holds(hole.From+hole.Width/2) {
			report.Findings = append(report.Findings, grade.Hole(hole.Width, sectorOf(hole), probes.within(hole, take.Loudspeakers).nmse()))
		}
	}
	if covered != wholeCircle {
		sector := sectorOf(covered)
		report.Covered, report.Findings = &sector, append(report.Findings, grade.Partial(sector))
	}
	return result, nil
}

// coverage is the table's azimuths for which there can be a result.
func coverage(take identify.Take, passes []identify.Span, partial bool) (circle.Arc, error) {
	arc, incomplete := snapshot.Covered(take, passes)
	if arc == nil {
		return wholeCircle, nil
	}
	if incomplete && !partial {
		return *arc, &identify.IncompleteTurnError{Covered: sectorOf(*arc), Degrees: arc.Width}
	}
	// Within half a period of either end a ring has samples on one side only.
	ragged := 180 / min(snapshot.PeriodsPerTurn(take, passes[0]), 2*leastPeriods)
	if arc.Width < 4*ragged {
		return *arc, fmt.Errorf("the usable recording covers no %.0f° without a gap, too little even for a partial result: "+
			"record the turn again", 4*ragged)
	}
	return circle.Arc{From: circle.Wrap(arc.From + ragged), Width: arc.Width - 2*ragged}, nil
}

func sectorOf(a circle.Arc) identify.Sector {
	return identify.Sector{From: a.From, To: circle.Wrap(a.From + a.Width)}
}

func disturbanceFindings(found []identify.Disturbance) verdict.Findings {
	var all []grade.Disturbance
	for _, d := range found {
		all = append(all, grade.Disturbance(d))
	}
	return grade.Disturbances(all)
}

// RingStep is the degrees between the responses that FromRings takes. It holds the highest degree with some to spare.
const RingStep = 3

// FromRings takes the room out of raw responses that were estimated ring by ring, all round. It gives divided responses at
// a step in degrees.
func FromRings(
	ctx context.Context, take identify.Take, rings *identify.Result, division *divide.Division, step float64,
) (*identify.Result, error) {
	e, err := fitTurn(ctx, snapshot.OfResponses(take, rings.Set, division))
	if err != nil {
		return nil, err
	}
	result, _, err := e.result(ctx, step)
	if err != nil {
		return nil, err
	}
	report, first := &result.Report, rings.Report
	report.ESR, report.PeriodsPerTurn, report.Disturbances = first.ESR, first.PeriodsPerTurn, first.Disturbances
	for _, f := range first.Findings {
		if !finding.Inaccurate.Is(f) && !finding.InaccurateSector.Is(f) {
			report.Findings = append(report.Findings, f)
		}
	}
	// What the rings lost to noise, speed or a gap is smooth, and looks like the head here.
	for _, before := range first.Accuracy.Sources {
		for i, s := range report.Accuracy.Sources {
			if s.Name == before.Name && i != fromLeakage && before.ERB > s.ERB {
				report.Accuracy.Sources[i] = before
			}
		}
	}
	return result, nil
}

// result holds each loudspeaker's responses at those of the azimuths 0, step, 2·step, … that are covered.
func (e *estimate) result(ctx context.Context, step float64) (*identify.Result, probes, error) {
	var all []float64
	for step = cmp.Or(step, 1); float64(len(all)) < 360/step-1e-9; {
		all = append(all, float64(len(all))*step)
	}
	var azimuths [][]float64
	for m := range e.turn.Rings {
		azimuths = append(azimuths, e.held(m, all))
	}
	if len(slices.Concat(azimuths...)) == 0 {
		return nil, nil, fmt.Errorf("the take covers only azimuth %s, which holds no azimuth of the result: give a finer step",
			sectorOf(e.covered))
	}
	probes := e.probe()
	accuracy := probes.accuracy()
	if err := e.score(ctx, accuracy); err != nil {
		return nil, nil, err
	}
	set := e.setAt(azimuths)
	e.turn.Division.Mark(set)
	set.Errors = probes.errors(set)
	report := identify.Report{
		Method: Method, Order: highestDegree, Iterations: e.iterations, Accuracy: accuracy,
		Findings: append(verdict.Findings{}, findings(accuracy)...),
	}
	return &identify.Result{Set: set, Report: report}, probes, nil
}

// errors are the NMSE of each direction of a set.
func (all probes) errors(set *hrir.Set) (nmse []float64) {
	for i, d := range set.Directions {
		nmse = append(nmse, all[set.Loudspeakers[i]][nearestProbe(d.Azimuth)].nmse())
	}
	return nmse
}

// holds reports whether loudspeaker m was heard from an azimuth, in degrees.
func (e *estimate) holds(m int, azimuth float64) bool {
	return e.covered.Holds(azimuth - e.turn.Take.Loudspeakers[m].AzimuthOffset)
}

func (e *estimate) held(m int, azimuths []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(azimuths), func(azimuth float64) bool { return !e.holds(m, azimuth) })
}
