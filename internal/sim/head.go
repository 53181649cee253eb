package sim

import (
	"fmt"
	"math"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/dsp"
	"hrtfrig/rig"
)

// Head is the truth of a simulation: a pair of responses for every direction.
type Head struct {
	rate float64
	taps int
	// centre is the tap at which a sound would pass the centre of the head.
	centre int
	// step is the spacing in degrees at which a ring has to be sampled.
	step float64
	at   func(d hrir.Direction) hrir.Pair
}

// longestHead is what is kept of a measured head's responses, in seconds.
const longestHead = 0.05

// LoadHead gives the profile's head at its sample rate.
func LoadHead(p *rig.Profile) (*Head, error) {
	if p.Simulation.Head == "" {
		return AnalyticHead(p.Rate()), nil
	}
	set, err := sofa.Read(string(p.Simulation.Head))
	if err == nil {
		var head *Head
		if head, err = MeasuredHead(set, p.Rate()); err == nil {
			return head, nil
		}
	}
	return nil, fmt.Errorf("the simulated head: %w", err)
}

// MeasuredHead interpolates a set on any grid. A single ring stands for every elevation.
func MeasuredHead(set *hrir.Set, rate float64) (*Head, error) {
	set, err := hrir.Resample(set, rate)
	if err != nil {
		return nil, err
	}
	set = hrir.WithoutDelays(set)
	var onsets []float64
	for i := 0; i < len(set.Responses); i += 1 + len(set.Responses)/200 {
		onsets = append(onsets, (dsp.HalfPeakOnset(set.Responses[i][0])+dsp.HalfPeakOnset(set.Responses[i][1]))/2)
	}
	centre := int(dsp.Median(onsets))
	first := max(0, centre-int(0.002*rate)) // what comes earlier is flight time
	end := min(set.Taps(), first+int(longestHead*rate))
	field, elevation := hrir.NewField(set), set.Directions[0].Elevation
	ring := !slices.ContainsFunc(set.Directions, func(d hrir.Direction) bool { return math.Abs(d.Elevation-elevation) > 0.01 })
	h := &Head{rate: rate, taps: end - first, centre: centre - first, step: 2}
	if ring {
		h.step = 1
	}
	h.at = func(d hrir.Direction) hrir.Pair {
		if ring {
			d.Elevation = elevation
		}
		pair := field.At([]hrir.Direction{d}).Responses[0]
		return hrir.Pair{pair[0][first:end], pair[1][first:end]}
	}
	return h, nil
}

// Set is the head at the given directions, for scoring a result.
func (h *Head) Set(directions []hrir.Direction) *hrir.Set {
	set := hrir.NewSet(h.rate, slices.Clone(directions), h.taps)
	for i, d := range directions {
		set.Responses[i] = h.at(d.Folded())
	}
	return set
}

// freeField is two microphones with no head between them.
func freeField(rate float64) *Head {
	return &Head{rate: rate, taps: 1, step: 2, at: func(hrir.Direction) hrir.Pair { return hrir.Pair{{1}, {1}} }}
}
