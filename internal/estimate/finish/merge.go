package finish

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

// Two takes of one person agree to better than this NMSE in dB, or their mean would lose its treble.
const (
	doubtfulAgreement = -15
	failedAgreement   = -8
)

// Merge joins two finished sets of one person, and may change them. Directions that both hold are
// averaged by their estimated errors, after the second set has been given the first's delay.
func Merge(a, b *hrir.Set) (*hrir.Set, verdict.Findings, error) {
	if a.SampleRate != b.SampleRate {
		return nil, nil, fmt.Errorf("the sets have %g and %g Hz; export one at the other's rate first", a.SampleRate, b.SampleRate)
	}
	if a.Delays != nil || b.Delays != nil {
		a, b = hrir.WithoutDelays(a), hrir.WithoutDelays(b)
	}
	a, b = a.Measured(), b.Measured()
	grid, twins, shared := sphere.NewGrid(sphere.Points(a.Directions)), make([]int, len(b.Directions)), 0
	directions := slices.Clone(a.Directions)
	for i, p := range sphere.Points(b.Directions) {
		var angle float64
		twins[i], angle = grid.Nearest(p)
		if angle > 0.01 {
			twins[i], directions = len(directions), append(directions, b.Directions[i])
		} else {
			shared++
		}
	}
	findings := verdict.Findings{}
	if shared > 0 {
		finding, err := alignTo(a, b, shared)
		if err != nil {
			return nil, nil, err
		}
		findings = append(findings, finding)
	}
	merged := hrir.NewSet(a.SampleRate, directions, max(a.Taps(), b.Taps()))
	merged.Attributes = a.Attributes
	weights, known := make([]float64, len(directions)), a.Errors != nil && b.Errors != nil
	add := func(set *hrir.Set, i, to int) {
		weight := 1.0
		if known {
			weight = dsp.Power(-set.Errors[i])
		}
		weights[to] += weight
		for ear, h := range set.Responses[i] {
			floats.AddScaled(merged.Responses[to][ear][:len(h)], weight, h)
		}
	}
	for i := range a.Directions {
		add(a, i, i)
	}
	for i, to := range twins {
		add(b, i, to)
	}
	for i, weight := range weights {
		floats.Scale(1/weight, merged.Responses[i][0])
		floats.Scale(1/weight, merged.Responses[i][1])
		if known {
			merged.Errors = append(merged.Errors, -dsp.PowerDB(weight))
		}
	}
	record(merged, "merged with a set of %d directions, %d of them shared", len(b.Directions), shared)
	return merged, findings, nil
}

// alignTo delays b in place to match a, and says how well they then agree.
func alignTo(a, b *hrir.Set, shared int) (verdict.Finding, error) {
	scores, err := hrir.Compare(b, a, hrir.CompareOptions{MatchingOnly: true})
	if err != nil {
		return verdict.Finding{}, err
	}
	if n := dsp.FastLength(2 * b.Taps()); scores.Delay != 0 {
		changeSpectra(b, n, func(_ int, _ *dsp.FFT, bins []complex128) {
			for k := range bins {
				bins[k] *= cmplx.Rect(1, 2*math.Pi*float64(k)*scores.Delay/float64(n))
			}
		})
	}
	f := finding.MergeAgreement.At(verdict.Good, "In their %d shared directions the sets differ by %s.", shared, scores)
	if scores.NMSE > doubtfulAgreement {
		f.Level = verdict.Doubtful
		f.Message += " Their mean loses treble: see that they are of one person, and that both were finished with the pose corrected."
	}
	if scores.NMSE > failedAgreement {
		f.Level = verdict.Failed
	}
	return f, nil
}
