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
	"hrtfrig/internal/finding/grade"
	"hrtfrig/verdict"
)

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

func (e *estimate) probe() probes {
	azimuths, all := evenAzimuths(probeCount), make(probes, len(e.turn.Rings))
	for m := range all {
		head, wrong := spectraAt(m, azimuths, e.head), spectraAt(m, azimuths, e.errors[:]...)
		for p := range azimuths {
			// A probe just outside stands for the directions at the edge.
			if e.holds(m, azimuths[p]-180.0/probeCount) || e.holds(m, azimuths[p]+180.0/probeCount) {
				all[m][p] = energies{dsp.Energy(head.Row(p)), dsp.Energy(wrong.Row(p))}
			}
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

// score finds the scores as a user would, by comparing the estimate with itself plus the samples of its error.
func (e *estimate) score(ctx context.Context, a *identify.Accuracy) error {
	azimuths, options := e.scatter(), hrir.CompareOptions{KeepDelay: true}
	estimate := e.setAt(azimuths)
	whole, err := hrir.Compare(e.setAt(azimuths, fromNoise, fromAliasing, fromLeakage), estimate, options)
	if err != nil {
		return err
	}
	a.ILD, a.ITD, a.ERB = whole.ILD.P95, whole.ITD.P95, whole.ERB.P95
	for i, source := range sources {
		s, err := hrir.Compare(e.setAt(azimuths, i), estimate, options)
		err = cmp.Or(err, ctx.Err())
		if err != nil {
			return err
		}
		nmse := max(dsp.FloorDB, a.NMSE+s.NMSE-whole.NMSE)
		a.Sources = append(a.Sources, identify.ErrorSource{Name: source.name, NMSE: nmse, ILD: s.ILD.P95, ITD: s.ITD.P95, ERB: s.ERB.P95})
	}
	a.Noise, a.Aliasing, a.Floor = a.Sources[fromNoise].NMSE, a.Sources[fromAliasing].NMSE, a.Sources[fromLeakage].NMSE
	return nil
}

// scatter gives each ring an equal share of the scored directions, as it has of the result's.
func (e *estimate) scatter() (azimuths [][]float64) {
	for m := range e.turn.Rings {
		ring := evenAzimuths(1 + int(scoredDirections*360/e.covered.Width)/len(e.turn.Rings))
		for a := range ring {
			// Steps of the golden ratio keep the rings from lining up.
			ring[a] = circle.Wrap(ring[a] + 360*float64(m)*math.Phi/float64(len(ring)))
		}
		azimuths = append(azimuths, e.held(m, ring))
	}
	return azimuths
}
