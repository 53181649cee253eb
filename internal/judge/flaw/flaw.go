// Package flaw carries the errors that the recording chain leaves from the judgement of a take to the error budget.
package flaw

import (
	"fmt"
	"math"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/verdict"
)

// Alarms are the findings of those shares that can be heard by themselves. They hold also where no budget is drawn up:
// on import, and for raw responses.
func Alarms(shares ...budget.Share) (findings verdict.Findings) {
	for _, s := range shares {
		if s.Worst() > 1 {
			findings = append(findings, s.Code.At(verdict.Doubtful, "%s", s.Cure))
		}
	}
	return findings
}

// Keep stores shares with an inspection.
func Keep(in *record.Inspection, shares ...budget.Share) {
	for _, s := range shares {
		in.Flaws = append(in.Flaws, record.Flaw{Source: string(s.Source), Code: string(s.Code), Cure: s.Cure, ILD: s.ILD, ITD: s.ITD, ERB: s.ERB})
	}
}

// Kept are the shares that an inspection holds.
func Kept(in *record.Inspection) (shares []budget.Share) {
	for _, f := range in.Flaws {
		shares = append(shares, budget.Share{
			Source: budget.Source(f.Source), Code: finding.Code(f.Code), Cure: f.Cure, Scores: budget.Scores{ILD: f.ILD, ITD: f.ITD, ERB: f.ERB},
		})
	}
	return shares
}

// erbOfEcho is the dB of ERB error for each share of an echo's amplitude in one ear. A comb has a mean depth of
// 8.7 dB · 2/π, and the wider bands average some of it out.
const erbOfEcho = 4.5

// OfEcho is the error that an electrical echo leaves. The slots are so many seconds long, and kept is the window's gain at a
// time from a response's arrival: a late echo falls into another loudspeaker's slot, and may miss its window.
func OfEcho(e record.Echo, slot float64, kept func(seconds float64) float64) budget.Share {
	late := math.Mod(e.Delay, slot)
	gain := max(kept(late), kept(late-slot))
	return budget.Share{
		Source: budget.Leakage, Code: finding.MonitorEcho, Scores: budget.Scores{ERB: erbOfEcho * gain * (e.Size[0] + e.Size[1])},
		Cure: EchoInWords(max(e.Size[0], e.Size[1]), e.Delay),
	}
}

// EchoInWords takes a share of the amplitude, and seconds.
func EchoInWords(size, delay float64) string {
	return fmt.Sprintf("The recording holds an echo, %.0f dB down and %.1f ms late from every direction. "+
		"Switch off the monitoring of the inputs, and any effect on them.", -dsp.AmplitudeDB(size), 1e3*delay)
}
