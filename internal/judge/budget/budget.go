package budget

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"hrtfrig/hrir"
)

// Budget is the error to be expected of a finished file, and what it is made of.
type Budget struct {
	Scores
	// Shares has one for each source that was estimated. The first is the largest.
	Shares []Share `json:"sources"`
	// Unchecked are the sources that the take cannot show, and that the Scores leave out.
	Unchecked []Blind `json:"unchecked,omitempty"`
}

// Blind is a source about which a take is silent.
type Blind struct {
	Source Source `json:"source"`
	// Why is in whole sentences.
	Why string `json:"why"`
}

// Sum adds up the shares, of which several may have one source.
func Sum(shares []Share, unchecked []Blind) *Budget {
	b := &Budget{Shares: bySource(shares), Unchecked: unchecked}
	var scattered, steady Scores
	for _, s := range b.Shares {
		if s.Source == Gain || s.Source == Delay {
			steady = steady.with(s.Scores)
		} else {
			scattered = scattered.with(s.Scores)
		}
	}
	b.Scores = scattered.with(steady)
	b.ILD, b.ITD = offset(scattered.ILD, steady.ILD), offset(scattered.ITD, steady.ITD)
	slices.SortStableFunc(b.Shares, func(x, y Share) int { return cmp.Compare(b.weight(y), b.weight(x)) })
	return b
}

// with adds an independent error.
func (s Scores) with(other Scores) Scores {
	return Scores{math.Hypot(s.ILD, other.ILD), math.Hypot(s.ITD, other.ITD), math.Hypot(s.ERB, other.ERB)}
}

// offset is the 95th percentile of a normal error's size once all directions are off by the same. Only one of its tails
// then counts, at 1.645 deviations in place of 1.96.
func offset(scattered, steady float64) float64 {
	return max(math.Hypot(scattered, steady), steady+1.645/1.96*scattered)
}

// unknown stands for a score that is no number. It is far beyond every limit, and JSON can hold it.
const unknown = 999

// bySource joins the shares of each source, under the cure of the greatest.
func bySource(shares []Share) []Share {
	shares, joined := slices.Clone(shares), []Share{}
	for i, s := range shares {
		if !(s.Worst() < math.MaxFloat32) {
			shares[i].Scores = Scores{unknown, unknown, unknown}
		}
	}
	slices.SortStableFunc(shares, func(x, y Share) int { return cmp.Compare(y.Worst(), x.Worst()) })
	for _, s := range shares {
		if i := slices.IndexFunc(joined, func(j Share) bool { return j.Source == s.Source }); i >= 0 {
			joined[i].Scores = joined[i].with(s.Scores)
			continue
		}
		s.Cure = cmp.Or(s.Cure, cures[s.Source])
		joined = append(joined, s)
	}
	return joined
}

// weight ranks a share. Each of its scores counts by how near the whole is to that limit, or how far beyond.
func (b *Budget) weight(s Share) float64 {
	part := func(own, whole, limit float64) float64 {
		product := own / limit * whole / limit
		return product * product
	}
	return part(s.ILD, b.ILD, hrir.AudibleILD) + part(s.ITD, b.ITD, hrir.AudibleITD) + part(s.ERB, b.ERB, hrir.AudibleERB)
}

// Audible reports whether any score is beyond its limit.
func (b *Budget) Audible() bool { return b.Worst() > 1 }

func (s Scores) String() string {
	return fmt.Sprintf("ILD %.2f dB, ITD %.0f µs, ERB %.2f dB", s.ILD, s.ITD, s.ERB)
}

// Summary is one line for a person.
func (b *Budget) Summary() string {
	text := fmt.Sprintf("%s; %.2f times what is audible", b.Scores, b.Worst())
	if len(b.Shares) > 0 {
		text += fmt.Sprintf(", most of all from %s", b.Shares[0].Source.phrase())
	}
	return text
}
