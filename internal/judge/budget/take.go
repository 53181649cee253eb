package budget

import (
	"cmp"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/divide"
)

// Take is a take after its window and division, before its responses are moved, equalised or resampled.
type Take struct {
	Report *identify.Report
	Set    *hrir.Set
	// Windows has one for each loudspeaker, or one for all; nil if nothing was cut.
	Windows []divide.Window
	// Crossover is the frequency in Hz below which the responses were continued flat.
	Crossover float64
	// Room has no References if the session has none.
	Room Room
	// PerDegree is what that function gives for the Set.
	PerDegree Scores
}

// Shares are those of the identification, the passes, the window, the bass and the room. It changes nothing.
func (t Take) Shares() ([]Share, error) {
	shares, head := slices.Concat(identified(t.Report, t.Set.Errors), compared(t.Report.Passes, t.PerDegree)), Sample(t.Set)
	if isSilent(head) {
		return shares, nil
	}
	var failure error
	scored := func(scores Scores, err error) Scores {
		failure = cmp.Or(failure, err)
		return scores
	}
	if t.Crossover > 0 {
		shares = append(shares, Share{Source: Bass, Scores: scored(continued(head, t.Crossover))})
	}
	var others Scores // what is known to lie in the responses' ends
	if t.Room.References != nil {
		r, err := newReplay(t.Room, head, t.Crossover)
		if err != nil {
			return nil, err
		}
		shares = append(shares, Share{Source: Window, Scores: scored(r.echoes())})
		if t.Room.Leaking > 0 {
			others = scored(r.leakage())
			shares = atLeast(shares, Share{Source: Leakage, Scores: others})
		}
	} else if a := t.Report.Accuracy; a != nil {
		// Nothing tells a room's tail from distortion then, which also compresses the responses themselves.
		shares = atLeast(shares, Share{Source: Leakage, Scores: ofEvenError(a.Floor)})
	}
	if t.Windows != nil {
		for _, s := range shares {
			if s.Source == Noise {
				others = others.with(s.Scores)
			}
		}
		e := ends{head: head, windows: t.Windows}
		if t.Room.Leaking > 0 {
			e.slot = float64(t.Room.Options.Taps) / head.SampleRate
		}
		cut, err := e.cut(others.ERB)
		if err != nil {
			return nil, err
		}
		shares = append(shares, cut)
	}
	return shares, failure
}

// atLeast enters a second estimate of one source. Each misses a part of it, so the greater counts.
func atLeast(shares []Share, second Share) []Share {
	i := slices.IndexFunc(shares, func(s Share) bool { return s.Source == second.Source })
	if i < 0 {
		return append(shares, second)
	}
	first := shares[i].Scores
	shares[i].Scores = Scores{max(first.ILD, second.ILD), max(first.ITD, second.ITD), max(first.ERB, second.ERB)}
	return shares
}

const (
	// Where an estimator gives levels alone, the ITD is taken to err by itdPerERB µs for each dB of ERB.
	itdPerERB = 4
	// Such an estimator draws its floor out over the whole slot, of which a window keeps about a third. This is the root.
	floorKept = 0.58
)

// ofEvenError is what an error scores that is spread evenly over the spectrum, by its NMSE in dB. One of −22 dB is audible.
func ofEvenError(nmse float64) Scores {
	return Scores{ILD: 3, ITD: 12 * itdPerERB, ERB: 12}.Times(dsp.Amplitude(nmse))
}

// identified is what an identification knows of its own error. errors are the set's.
func identified(report *identify.Report, errors []float64) (shares []Share) {
	a := report.Accuracy
	switch {
	case a != nil && a.Sources != nil:
		for _, s := range a.Sources {
			shares = append(shares, Share{Source: Source(s.Name), Scores: Scores{s.ILD, s.ITD, s.ERB}})
		}
	case a != nil:
		shares = []Share{{Source: Noise, Scores: Scores{a.ILD, a.ITD, a.ERB}}}
	case errors != nil:
		shares = []Share{{Source: Noise, Scores: ofEvenError(dsp.Median(errors))}}
	}
	if a == nil || a.ITD == 0 {
		for i := range shares {
			if shares[i].Source == Leakage {
				shares[i].Scores = shares[i].Times(floorKept)
			}
			shares[i].ITD = itdPerERB * shares[i].ERB
		}
	}
	return shares
}

// compared is what the way back showed, and nothing without one.
func compared(p *identify.Passes, perDegree Scores) []Share {
	if p == nil || !p.Compared {
		return nil
	}
	// Healthy passes differ by up to this many dB. Of the rest nobody knows which pass has it, and it lies in one ear.
	const healthy = 0.2
	excess := max(0, p.Difference-healthy)
	sway := Scores{p.ILD * perDegree.ILD / usualPerDegree.ILD, p.ITD, p.ERB * perDegree.ERB / usualPerDegree.ERB}
	return []Share{{Source: Sway, Scores: sway}, {Source: Passes, Scores: Scores{ILD: excess, ERB: excess}}}
}
