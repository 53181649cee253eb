package passes

import (
	"cmp"
	"math"
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/circle"
)

// meeting is a look of a later pass, and the first pass's nearest with the same loudspeaker and ear, by their indices.
type meeting struct{ there, back int }

const (
	// widestMeeting in degrees is half a step of the fastest turn that can be identified.
	widestMeeting = 9
	// fewestMeetings are what one loudspeaker gives in a quarter of such a turn.
	fewestMeetings = 10
)

func meet(take identify.Take, looks []look) (meetings []meeting) {
	azimuths, first := make([]float64, len(looks)), map[[2]int][]int{}
	for i, l := range looks {
		azimuths[i] = circle.Wrap(take.Azimuth(l.frame))
		if key := [2]int{l.loudspeaker, l.ear}; l.pass == 0 {
			first[key] = append(first[key], i)
		}
	}
	for i, l := range looks {
		candidates := first[[2]int{l.loudspeaker, l.ear}]
		if l.pass == 0 || candidates == nil {
			continue
		}
		apart := func(j int) float64 { return 180 - math.Abs(180-math.Abs(azimuths[j]-azimuths[i])) }
		if j := slices.MinFunc(candidates, func(a, b int) int { return cmp.Compare(apart(a), apart(b)) }); apart(j) <= widestMeeting {
			meetings = append(meetings, meeting{j, i})
		}
	}
	return meetings
}

// difference is the most dB by which an octave of an ear is typically louder or softer on the way back. Only an
// ear that sees the loudspeaker counts, since its level hardly depends on the pose or on the noise.
func (r *registration) difference() (most float64) {
	for ear := range 2 {
		for octave := range octaves {
			var steps []float64
			for _, m := range r.meetings {
				if back := r.looks[m.back]; back.ear == ear && facing(back.source, ear) > 0 {
					steps = append(steps, back.levels[octave]-r.looks[m.there].levels[octave])
				}
			}
			if len(steps) >= fewestMeetings {
				most = max(most, math.Abs(dsp.Median(steps)))
			}
		}
	}
	return most
}

// roughness is how many times more the onsets of the later passes scatter than those of the first.
func (r *registration) roughness() float64 {
	var there, back []float64
	for _, m := range r.meetings {
		there, back = append(there, math.Abs(r.misfits[m.there])), append(back, math.Abs(r.misfits[m.back]))
	}
	return max(dsp.Median(back), leastScatter) / max(dsp.Median(there), leastScatter)
}

// unexplained is the µs by which the passes still differ, over some time, on the worst tenth of the rings. A tilt
// leaves that on a head whose delay changes with the elevation as a sphere's does not. Noise does not last, and gives 0.
func (r *registration) unexplained() float64 {
	products, before := make([][]float64, len(r.take.Loudspeakers)), make([]float64, len(r.take.Loudspeakers))
	for _, m := range r.meetings {
		if l := r.looks[m.back]; facing(l.source, l.ear) > 0 {
			apart := r.misfits[m.back] - r.misfits[m.there]
			products[l.loudspeaker], before[l.loudspeaker] = append(products[l.loudspeaker], apart*before[l.loudspeaker]), apart
		}
	}
	lasting := []float64{0}
	for _, ring := range products {
		if len(ring) >= fewestMeetings {
			lasting = append(lasting, max(0, dsp.Median(ring)))
		}
	}
	return medianToRMS * math.Sqrt(dsp.Quantile(lasting, 0.9))
}
