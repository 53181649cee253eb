package identify

import (
	"math"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding/grade"
	"hrtfrig/verdict"
)

const sectorCount = 8

func (e *probeErrors) add(other probeErrors) {
	e.signal, e.noise, e.aliasing = e.signal+other.signal, e.noise+other.noise, e.aliasing+other.aliasing
	e.floor, e.gaps = e.floor+other.floor, e.gaps+other.gaps
}

// share is in dB, and at most 0: nothing is known of a response that is all error.
func (e *probeErrors) share(energy float64) float64 {
	return dsp.PowerDB(energy / (e.signal + e.noise + e.aliasing + math.SmallestNonzeroFloat32))
}

func (e *probeErrors) nmse() float64 { return e.share(e.noise + e.floor + e.aliasing) }

// accuracy sums up the budget, and gives the grid's set its Errors.
func (b *errorBudget) accuracy() *Accuracy {
	a, set := &Accuracy{}, b.grid.set
	for s := range sectorCount {
		a.Sectors = append(a.Sectors, Sector{360 * float64(s) / sectorCount, wrapDegrees(360 * float64(s+1) / sectorCount)})
	}
	var bands []int
	for _, hz := range auditoryCentres(set.SampleRate) {
		bands = append(bands, int(2*hz/set.SampleRate*float64(b.shrinker.frames.hop)))
	}
	set.Errors = make([]float64, len(set.Directions))
	var whole probeErrors
	var counted []probeErrors
	for m, l := range b.grid.loudspeakers {
		var own probeErrors
		var sectors [sectorCount]probeErrors
		var probes [probeCount]probeErrors
		meanSignal := b.meanSignal(m)
		for p, azimuth := range probeAzimuths() {
			probes[p] = b.at(m, p, bands, meanSignal)
			if b.sampled.sector == nil || b.sampled.sector.holds(azimuth) {
				own.add(probes[p])
				sectors[int(wrapDegrees(azimuth+l.AzimuthOffset)*sectorCount/360)%sectorCount].add(probes[p])
				counted = append(counted, probes[p])
			}
		}
		whole.add(own)
		accuracy := LoudspeakerAccuracy{Loudspeaker: m + 1, NMSE: own.nmse()}
		for _, sector := range sectors {
			accuracy.SectorNMSE = append(accuracy.SectorNMSE, sector.nmse())
		}
		a.Loudspeakers = append(a.Loudspeakers, accuracy)
		for i := range b.grid.azimuths {
			set.Errors[b.grid.index(m, i)] = probes[int(b.grid.takeAzimuth(m, i)*probeCount/360+0.5)%probeCount].nmse()
		}
	}
	a.NMSE, a.Noise, a.Aliasing = whole.nmse(), whole.share(whole.noise), whole.share(whole.aliasing)
	a.Floor = whole.share(whole.floor)
	high := func(score func(probeErrors) float64) float64 {
		scores := make([]float64, len(counted))
		for i, probe := range counted {
			scores[i] = score(probe)
		}
		return percentile95(scores)
	}
	a.ERB, a.ILD = high(func(e probeErrors) float64 { return e.erb }), high(func(e probeErrors) float64 { return e.ild })
	for s, energy := range [sourceCount]float64{whole.noise, max(0, whole.aliasing-whole.gaps), whole.floor, whole.gaps} {
		a.Sources = append(a.Sources, ErrorSource{
			Name: sourceNames[s], NMSE: whole.share(energy),
			ERB: high(func(e probeErrors) float64 { return e.erbs[s] }), ILD: high(func(e probeErrors) float64 { return e.ilds[s] }),
		})
	}
	return a
}

func (b *errorBudget) meanSignal(m int) (energy float64) {
	for _, slot := range b.slots[m] {
		for p, bins := range slot.signal {
			if s := b.sampled.sector; s != nil && !s.holds(float64(p)*360/probeCount) {
				continue
			}
			for _, v := range bins {
				energy += float64(v) / probeCount
			}
		}
	}
	return energy
}

func (b *errorBudget) findings(a *Accuracy) verdict.Findings {
	cure := "turn more slowly, play louder or quieten the room"
	switch max(a.Noise, a.Aliasing, a.Floor) {
	case a.Aliasing:
		cure = "turn more slowly, and see that the person keeps still and the angles are right"
	case a.Floor:
		cure = "play more softly against distortion, or lengthen the slot against echoes"
	}
	if b.sampled.holed && a.Aliasing > a.Noise {
		cure = "record the turn again, without a gap"
	}
	expected := grade.Expected{NMSE: a.NMSE, ILD: a.ILD, ERB: a.ERB, Cure: cure}
	for _, l := range a.Loudspeakers {
		for s, nmse := range l.SectorNMSE {
			expected.Sector(l.Loudspeaker, a.Sectors[s], nmse)
		}
	}
	return expected.Findings()
}
