package take

import (
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/finding"
	"hrtfrig/playback"
	"hrtfrig/verdict"
)

// placement is where the responses lie in the long response, as far as their energy shows.
type placement struct {
	// offset, added to the latency, puts one whole response into each slot.
	offset int64
	// cut is the share of the energy that lies right at the slots' edges without the offset, if
	// other edges would cut far less.
	cut float64
	// peaks are the strongest taps of the loudspeakers' direct sounds, counted from each slot's start.
	peaks []int
	// distinct is set if the responses stand out of the noise.
	distinct bool
	// ring is set if the slots fill the period, so that energy cannot show a shift by whole slots.
	ring bool
}

// Shares of the energy at the slots' edges.
const (
	cutDoubtful = 0.003
	cutFailed   = 0.02
)

// energies is a circular profile of energy by lag, as running sums.
type energies []float64

// newEnergies takes off the noise floor.
func newEnergies(profile []float64, smoothing int) energies {
	e := make(energies, len(profile)+1)
	for k, v := range profile {
		e[k+1] = e[k] + v
	}
	var stretches []float64
	for k := 0; k < len(profile); k += smoothing {
		stretches = append(stretches, e.over(k, smoothing)/float64(smoothing))
	}
	floor := dsp.Quantile(stretches, 0.25)
	for k := range e {
		e[k] -= floor * float64(k)
	}
	return e
}

func (e energies) size() int { return len(e) - 1 }

// over is the energy of n taps, at most all, from the first on.
func (e energies) over(first, n int) float64 {
	first = gauge.Modulo(first, e.size())
	if end := first + n; end <= e.size() {
		return e[end] - e[first]
	}
	return e[e.size()] - e[first] + e[first+n-e.size()]
}

func (t *turn) slotStart(m int) int { return m*t.Taps + t.Loudspeakers[m].SlotShift }

// place finds the slots in a profile. With centre it moves them even if their edges cut nothing.
func (t *turn) place(profile []float64, centre bool) placement {
	edge := max(1, min(t.Taps/8, gauge.FramesIn(0.33e-3, t.SampleRate)))
	e := newEnergies(profile, edge)
	slots := len(t.Loudspeakers)
	inSlots := func(offset, n int) (sum float64) {
		for m := range slots {
			sum += e.over(offset+t.slotStart(m), n)
		}
		return sum
	}
	strongest, most := 0, math.Inf(-1)
	for offset := 0; offset < e.size(); offset += max(1, edge/4) {
		if energy := inSlots(offset, 3*edge); energy > most {
			strongest, most = offset, energy
		}
	}
	total := inSlots(strongest-t.Taps/4, t.Taps) + gauge.Tiny
	p := placement{
		ring:     e.size()-slots*t.Taps < edge,
		distinct: most > 2*dsp.Quantile(profile, 0.5)*float64(3*edge*slots),
	}
	cutAt := func(offset int) (share float64) {
		for m := range slots {
			start := offset + t.slotStart(m)
			share += min(e.over(start-edge, edge), e.over(start, edge)) / total
		}
		return share
	}
	onset := strongest
	for onset > strongest-t.Taps/3 && inSlots(onset-edge/2-1, edge/2+1) > 0.002*most {
		onset--
	}
	fitting := onset - playback.Lead(t.SampleRate, t.Taps)/3
	if cut := cutAt(0); cut > cutDoubtful && cut > 10*cutAt(fitting) {
		p.cut = cut
	}

	// Of the offsets at which the slots hold all there is, the least is taken.
	holdsAll := func(offset int) bool {
		return !p.distinct || inSlots(offset, t.Taps) > min(total, inSlots(fitting, t.Taps))*(1-0.15/float64(slots))
	}
	if centre && p.distinct || p.cut > 0 || !holdsAll(0) {
		best := gauge.NearestZero(fitting, e.size())
		for r := -slots; r <= slots; r++ {
			if offset := gauge.NearestZero(fitting+r*t.Taps, e.size()); offset*offset < best*best && holdsAll(offset) {
				best = offset
			}
		}
		p.offset = int64(best)
	}
	window := make([]float64, t.Taps)
	for m := range slots {
		for k := range window {
			window[k] = profile[gauge.Modulo(int(p.offset)+t.slotStart(m)+k, len(profile))]
		}
		p.peaks = append(p.peaks, directPeak(window, t.SampleRate))
	}
	return p
}

// directPeak is the strongest tap of the first sound in a slot's profile of energy. A floor's echo may stand higher, since
// the turn smears its time less than that of the direct sound.
func directPeak(profile []float64, rate float64) int {
	const (
		faintest = 0.2  // of the strongest tap
		longest  = 1e-3 // s from the first such tap
	)
	most := slices.Max(profile)
	first := max(0, slices.IndexFunc(profile, func(energy float64) bool { return energy >= faintest*most }))
	direct := profile[first:min(len(profile), first+1+gauge.FramesIn(longest, rate))]
	return first + slices.Index(direct, slices.Max(direct))
}

// judgeLatency corrects a measured latency that has changed since, and refuses a stated one that is wrong.
func (j *judge) judgeLatency(t *turn, sights []glimpse, place placement, turned rotation) {
	change := place.offset + int64(turned.slots*t.Taps)
	if j.options.LatencyTrusted {
		if place.distinct && len(sights) > 0 {
			j.followLatency(t, change+int64(math.Round(t.arrival(sights)))-int64(playback.Lead(t.SampleRate, t.Taps)), turned)
		}
		return
	}
	if change == 0 {
		return
	}
	stated := j.recorded.Latency
	fitting := stated + change
	// In a ring, latencies a period apart are the same, and a real one is not negative.
	if fitting < 0 && stated >= 0 && place.ring && turned.slots != 0 {
		fitting += int64(len(t.Excitation))
	}
	j.FittingLatency = &fitting
	cure := "Import it again with --latency %d."
	if place.ring && !turned.sure {
		cure = "Import it again with --latency %d, or that plus or minus whole slots."
	}
	if place.cut > 0 && turned.slots == 0 && 2*max(change, -change) < int64(t.Taps) {
		j.add(gauge.Graded(place.cut, cutDoubtful, cutFailed), finding.WrongLatency,
			"With a latency of %d samples the slots' edges cut through the responses, so part of each goes to a neighbour. "+cure,
			stated, fitting)
		return
	}
	j.add(verdict.Failed, finding.WrongLatency,
		"With a latency of %d samples the responses lie in other loudspeakers' slots, unless the elevations are in the wrong "+
			"order. "+cure, stated, fitting)
}

// followLatency moves a measured latency by change, if that is more than another head position explains.
func (j *judge) followLatency(t *turn, change int64, turned rotation) {
	const toleranceSeconds = 0.3e-3
	if math.Abs(t.Seconds(change)) <= toleranceSeconds {
		return
	}
	j.LatencyChange = change
	// A few centimetres are the head's doing, and leave no doubt about the slot.
	if turned.sure || math.Abs(t.Seconds(change)) <= 2*toleranceSeconds {
		j.add(verdict.Good, finding.LatencyChanged,
			"Sound arrives %+d samples from where the check found it, as after a lost buffer or a move of the head. "+
				"The latency is corrected.", change)
		return
	}
	j.add(verdict.Failed, finding.LatencyChanged,
		"The latency changed between the check and the turn by %+d samples or that plus whole slots, so the responses may belong "+
			"to other loudspeakers. Close other programs, or raise the audio buffer, and measure again.", change)
}
