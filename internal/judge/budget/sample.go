package budget

import (
	"math"

	"hrtfrig/hrir"
)

// sampled directions leave 15 beyond a 95th percentile, and are scored in a few hundredths of a second.
const sampled = 300

// Sample picks a few hundred of a set's measured directions, the same for all sets on one grid. It shares their responses.
func Sample(set *hrir.Set) *hrir.Set {
	set = set.Measured()
	n := len(set.Directions)
	if n <= sampled {
		return set
	}
	picked := make([]int, sampled)
	for i := range picked {
		// One from each stretch of the list, at a place that steps by the golden ratio, so that rings do not line up.
		first, end := i*n/sampled, (i+1)*n/sampled
		picked[i] = first + int(math.Mod(float64(i)*math.Phi, 1)*float64(end-first))
	}
	return set.Subset(picked)
}

// Between scores a set that has some error against one on the same grid that lacks it. Only their Samples are looked at.
func Between(spoilt, sound *hrir.Set) (Scores, error) { return Against(spoilt, Sample(sound)) }

// Against is Between for sets whose grids may differ.
func Against(spoilt, sound *hrir.Set) (Scores, error) {
	s, err := hrir.Compare(Sample(spoilt), sound, hrir.CompareOptions{KeepDelay: true})
	return Scores{ILD: s.ILD.P95, ITD: s.ITD.P95, ERB: s.ERB.P95}, err
}
