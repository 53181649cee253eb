package budget

import (
	"math"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
)

// sampled directions leave 15 beyond a 95th percentile, and are scored in a few hundredths of a second.
const sampled = 300

// Sample picks a few hundred of a set's measured directions, the same for all sets on one grid. It shares their responses.
func Sample(set *hrir.Set) *hrir.Set {
	set = set.Measured()
	return set.Subset(sampleOf(len(set.Directions)))
}

// sampleOf picks one index from each stretch of a list, at a place that steps by the golden ratio, so that rings do not line up.
func sampleOf(n int) []int {
	picked := make([]int, min(n, sampled))
	for i := range picked {
		first, end := i*n/len(picked), (i+1)*n/len(picked)
		picked[i] = first + int(math.Mod(float64(i)*math.Phi, 1)*float64(end-first))
	}
	return picked
}

// isSilent sets cannot be scored against. Their silence is another's finding.
func isSilent(set *hrir.Set) bool {
	return !slices.ContainsFunc(set.Responses, func(p hrir.Pair) bool { return dsp.Energy(p[hrir.Left])+dsp.Energy(p[hrir.Right]) > 0 })
}

// Between scores a set that has some error against one on the same grid that lacks it. Only their Samples are looked at.
func Between(spoilt, sound *hrir.Set) (Scores, error) { return Against(spoilt, Sample(sound)) }

// Against is Between for sets whose grids may differ.
func Against(spoilt, sound *hrir.Set) (Scores, error) {
	s, err := hrir.Compare(Sample(spoilt), sound, hrir.CompareOptions{KeepDelay: true})
	return Scores{ILD: s.ILD.P95, ITD: s.ITD.P95, ERB: s.ERB.P95}, err
}
