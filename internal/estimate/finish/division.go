package finish

import (
	"cmp"
	"math"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/estimate/divide"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// DivisionOptions are those that o asks for, with slots of the given length.
func DivisionOptions(o rig.Output, rate float64, taps int) divide.Options {
	return divide.Options{SampleRate: rate, Taps: taps, Longest: o.Window.Seconds(), Delay: o.Delay.Seconds(), MaxBoost: float64(o.MaxBoost)}
}

// Division is for an estimate that divides before it estimates. raw need only be a sample of what the ears heard. The findings
// are those that Clean cannot give of a set that is divided already.
func Division(raw *hrir.Set, references []hrir.Pair, o rig.Output) (*divide.Division, verdict.Findings, error) {
	options := DivisionOptions(o, raw.SampleRate, raw.Taps())
	options.Late = lateness(raw, references)
	division, err := divide.New(references, options)
	if err != nil || o.Window == 0 {
		return division, nil, err
	}
	return division, cutFindings(raw, division.Windows, o), nil
}

// divided windows and divides every response.
func divided(raw *hrir.Set, d *divide.Division) *hrir.Set {
	set := raw.Blank(d.Len())
	parallel.Each(len(raw.Responses), func() func(int) {
		divider := d.NewDivider()
		return func(i int) {
			for ear, slot := range raw.Responses[i] {
				divider.Response(set.Responses[i][ear], slot, raw.Loudspeakers[i], ear)
			}
		}
	})
	d.Mark(set)
	return set
}

// treble is what a division leaves out above the bass, since the references are too weak there.
type treble struct {
	// lacking is the ERB score in dB that this leaves, in all but a twentieth of the directions.
	lacking float64
	// from is the frequency in Hz from which the loudspeaker with that score is 3 dB short.
	from        float64
	loudspeaker int
}

func trebleOf(set *hrir.Set, d *divide.Division) treble {
	// The score's bands are evenly spaced on the scale log(f + corner), in Hz.
	const bands, lowest, highest, corner = 37, 180, 20000, 229
	all := make([]treble, len(d.Windows))
	for m := range all {
		all[m].loudspeaker = m
		for b := range bands {
			hz := (lowest+corner)*math.Pow(float64(highest+corner)/(lowest+corner), float64(b)/(bands-1)) - corner
			if hz < highestCrossover || hz > 0.45*set.SampleRate {
				continue
			}
			// A band reaches 5 % to either side, so that a narrow notch takes little of it.
			kept := math.Sqrt((math.Pow(d.Kept(m, 0.95*hz), 2) + math.Pow(d.Kept(m, hz), 2) + math.Pow(d.Kept(m, 1.05*hz), 2)) / 3)
			const deepest = -25 // dB, below which a band hears its neighbours
			all[m].lacking -= 2 * max(deepest, dsp.AmplitudeDB(kept)) / bands
			if kept < math.Sqrt2/2 && all[m].from == 0 {
				all[m].from = hz
			}
		}
	}
	var used []treble
	for _, m := range sample(set.Loudspeakers, 200) {
		used = append(used, all[m])
	}
	slices.SortFunc(used, func(a, b treble) int { return cmp.Compare(a.lacking, b.lacking) })
	return used[len(used)*19/20]
}

// lateness is the seconds by which the ears heard each loudspeaker after its reference did, as when the two were
// recorded with different latencies. It is 0 where a head's shape and seating explain the difference.
func lateness(raw *hrir.Set, references []hrir.Pair) []float64 {
	const explained = 0.15e-3 // s: 5 cm
	late := make([]float64, len(references))
	for m, indices := range byLoudspeaker(raw, len(references)) {
		var arrivals []float64
		for _, i := range sample(indices, 16) {
			pair := raw.Responses[i]
			arrivals = append(arrivals, (divide.Arrival(pair[hrir.Left], raw.SampleRate)+divide.Arrival(pair[hrir.Right], raw.SampleRate))/2)
		}
		difference := dsp.Median(arrivals) - divide.Arrival(references[m][hrir.Left], raw.SampleRate)
		if arrivals != nil && math.Abs(difference) > explained {
			late[m] = difference
		}
	}
	return late
}

// byLoudspeaker lists the directions that each of so many loudspeakers measured.
func byLoudspeaker(set *hrir.Set, loudspeakers int) [][]int {
	lists := make([][]int, loudspeakers)
	for i, m := range set.Loudspeakers {
		lists[m] = append(lists[m], i)
	}
	return lists
}

// sample picks up to so many items, evenly from all over the list and in step with no ring.
func sample[T any](all []T, most int) []T {
	if len(all) <= most {
		return slices.Clone(all)
	}
	some := make([]T, most)
	for s := range some {
		_, share := math.Modf(float64(s) * math.Phi)
		some[s] = all[int(share*float64(len(all)))]
	}
	return some
}
