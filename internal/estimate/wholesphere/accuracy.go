package wholesphere

import (
	"cmp"
	"context"
	"math"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/circle"
	"hrtfrig/internal/estimate/snapshot"
	"hrtfrig/internal/finding/grade"
	"hrtfrig/verdict"
)

// Method names this estimate in a report.
const Method = "whole-sphere"

// The sources of error.
const (
	fromNoise = iota
	fromAliasing
	fromLeakage
	sourceCount
)

var sources = [sourceCount]struct{ name, cure string }{
	fromNoise:    {"noise", "turn more slowly, play louder or quieten the room"},
	fromAliasing: {"aliasing", "turn more slowly, and see that the person keeps still and the angles are right"},
	fromLeakage:  {"leakage", "the room's reverberation outlasts the slots, so lengthen them and the turn, or damp the room"},
}

const (
	// Errors are estimated at probeCount azimuths of each ring, and reported for sectorCount sectors.
	probeCount  = 72
	sectorCount = 8
	// scoredDirections leave 25 beyond a 95th percentile.
	scoredDirections = 500
)

// Result gives the divided responses of each loudspeaker at the azimuths 0, step, 2·step, … in degrees, and their error.
func (e *Estimate) Result(ctx context.Context, step float64) (*identify.Result, error) {
	t, set := e.turn, e.set(step)
	probes := e.probe()
	accuracy := probes.accuracy()
	if err := e.score(ctx, accuracy); err != nil {
		return nil, err
	}
	for i, d := range set.Directions {
		set.Errors = append(set.Errors, probes[set.Loudspeakers[i]][nearestProbe(d.Azimuth)].nmse())
	}
	report := identify.Report{
		Method: Method, Order: highestDegree, PeriodsPerTurn: snapshot.PeriodsPerTurn(t.Take, t.Take.Usable), Accuracy: accuracy,
		Disturbances: t.Disturbances(grade.Notable), Findings: append(verdict.Findings{}, findings(accuracy)...),
	}
	for _, hole := range snapshot.Holes(t.Take, t.Sound) {
		if hole.Width >= grade.NamedHole {
			sector := identify.Sector{From: hole.From, To: circle.Wrap(hole.From + hole.Width)}
			report.Findings = append(report.Findings, grade.Hole(hole.Width, sector, probes.within(hole, t.Take.Loudspeakers).nmse()))
		}
	}
	var disturbances []grade.Disturbance
	for _, d := range report.Disturbances {
		disturbances = append(disturbances, grade.Disturbance(d))
	}
	report.Findings = append(report.Findings, grade.Disturbances(disturbances)...)
	return &identify.Result{Set: set, Report: report}, nil
}

func findings(a *identify.Accuracy) verdict.Findings {
	largest := slices.MaxFunc(a.Sources, func(a, b identify.ErrorSource) int { return cmp.Compare(a.ERB, b.ERB) })
	expected := grade.Expected{NMSE: a.NMSE, ILD: a.ILD, ITD: a.ITD, ERB: a.ERB, Cure: sources[slices.Index(a.Sources, largest)].cure}
	for _, l := range a.Loudspeakers {
		for s, nmse := range l.SectorNMSE {
			expected.Sector(l.Loudspeaker, a.Sectors[s], nmse)
		}
	}
	return expected.Findings()
}

// energies are those of the responses and of their error, in some directions.
type energies struct{ head, wrong float64 }

func (e *energies) add(other energies) { e.head, e.wrong = e.head+other.head, e.wrong+other.wrong }

// nmse is in dB, and at most 0: nothing is known of a response that is all error.
func (e energies) nmse() float64 {
	return dsp.PowerDB(e.wrong / (e.head + e.wrong + math.SmallestNonzeroFloat32))
}

// probes holds the energies of each ring, at azimuths evenly spaced from 0°.
type probes [][probeCount]energies

func nearestProbe(azimuth float64) int {
	return int(circle.Wrap(azimuth)*probeCount/360+0.5) % probeCount
}

func (e *Estimate) probe() probes {
	azimuths, all := make([]float64, probeCount), make(probes, len(e.turn.Rings))
	for p := range azimuths {
		azimuths[p] = float64(p) * 360 / probeCount
	}
	for m := range all {
		head, wrong := spectraAt(e.head, m, azimuths), spectraAt(e.errors, m, azimuths)
		for p := range azimuths {
			all[m][p] = energies{dsp.Energy(head.Row(p)), dsp.Energy(wrong.Row(p))}
		}
	}
	return all
}

// within sums over an arc of the table's azimuths.
func (all probes) within(arc circle.Arc, loudspeakers []identify.Loudspeaker) (sum energies) {
	for m, l := range loudspeakers {
		for along := 0.0; along <= arc.Width; along++ {
			sum.add(all[m][nearestProbe(arc.From+l.AzimuthOffset+along)])
		}
	}
	return sum
}

func (all probes) accuracy() *identify.Accuracy {
	a := &identify.Accuracy{}
	for s := range sectorCount {
		a.Sectors = append(a.Sectors, identify.Sector{From: 360 * float64(s) / sectorCount, To: circle.Wrap(360 * float64(s+1) / sectorCount)})
	}
	var whole energies
	for m, ring := range all {
		var own energies
		l := identify.LoudspeakerAccuracy{Loudspeaker: m + 1}
		for part := range slices.Chunk(ring[:], probeCount/sectorCount) {
			var sector energies
			for _, probe := range part {
				sector.add(probe)
			}
			own.add(sector)
			l.SectorNMSE = append(l.SectorNMSE, sector.nmse())
		}
		whole.add(own)
		l.NMSE = own.nmse()
		a.Loudspeakers = append(a.Loudspeakers, l)
	}
	a.NMSE = whole.nmse()
	return a
}

// score finds the scores as a user would, by comparing the estimate with itself plus the sample of its error.
func (e *Estimate) score(ctx context.Context, a *identify.Accuracy) error {
	directions, head, wrong := e.scatter()
	responder := e.newResponder()
	spoilt := func(share func(bin int) float64) *hrir.Set {
		set, spectrum := hrir.NewSet(e.turn.Take.SampleRate, directions, e.turn.Division.Len()), make([]float32, e.head.Columns)
		sizes := make([]float32, e.turn.Bins())
		for k := range sizes {
			sizes[k] = float32(math.Sqrt(max(0, share(k))))
		}
		for i, d := range directions {
			for c := range spectrum {
				spectrum[c] = head[i][c] + sizes[c/partsPerBin]*wrong[i][c]
			}
			responder.respond(set.Responses[i], spectrum, d)
		}
		return set
	}
	estimate, options := spoilt(func(int) float64 { return 0 }), hrir.CompareOptions{KeepDelay: true}
	whole, err := hrir.Compare(spoilt(func(int) float64 { return 1 }), estimate, options)
	if err != nil {
		return err
	}
	a.ILD, a.ITD, a.ERB = whole.ILD.P95, whole.ITD.P95, whole.ERB.P95
	for i, source := range sources {
		s, err := hrir.Compare(spoilt(func(k int) float64 { return e.shares[k][i] }), estimate, options)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		nmse := max(dsp.FloorDB, a.NMSE+s.NMSE-whole.NMSE)
		a.Sources = append(a.Sources, identify.ErrorSource{Name: source.name, NMSE: nmse, ILD: s.ILD.P95, ITD: s.ITD.P95, ERB: s.ERB.P95})
	}
	a.Noise, a.Aliasing, a.Floor = a.Sources[fromNoise].NMSE, a.Sources[fromAliasing].NMSE, a.Sources[fromLeakage].NMSE
	return nil
}

// scatter picks directions on the rings that share the sphere evenly, with the spectra of the head and of the error there.
func (e *Estimate) scatter() (directions []hrir.Direction, head, wrong [][]float32) {
	girth := func(l identify.Loudspeaker) float64 { return math.Cos(l.Elevation * math.Pi / 180) }
	total := 0.0
	for _, l := range e.turn.Take.Loudspeakers {
		total += girth(l)
	}
	for m, l := range e.turn.Take.Loudspeakers {
		azimuths := make([]float64, max(1, int(scoredDirections*girth(l)/total+0.5)))
		for a := range azimuths {
			// Steps of the golden ratio keep the rings from lining up.
			azimuths[a] = circle.Wrap(360 * (float64(a) + float64(m)*math.Phi) / float64(len(azimuths)))
		}
		heads, errors := spectraAt(e.head, m, azimuths), spectraAt(e.errors, m, azimuths)
		for a, azimuth := range azimuths {
			directions = append(directions, hrir.Direction{Azimuth: azimuth, Elevation: l.Elevation, Distance: l.Distance})
			head, wrong = append(head, heads.Row(a)), append(wrong, errors.Row(a))
		}
	}
	return directions, head, wrong
}
