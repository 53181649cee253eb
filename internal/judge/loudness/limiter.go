package loudness

import (
	"fmt"
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/internal/judge/flaw"
)

const (
	// A head's peaks stay within plateauDepth dB of their highest for a twentieth of a turn, and leastPlateau is three times that.
	plateauDepth, leastPlateau = 0.03, 0.15
	// leastSwing is the dB by which the peaks must fall elsewhere: under a loudspeaker near a pole they are all alike.
	leastSwing = 3
	// limitedShare is how much of the peaks' loss the whole response suffers, since a limiter lets go between them.
	limitedShare = 0.5
)

// judgeLimiter looks for peaks that stay at one ceiling while the head turns on. extremes are as in Scan, and the programme
// is equally loud in every so many frames.
func (s *levelScan) judgeLimiter(extremes [][4]float32, period int) {
	const leastPeaks, leastDegrees = 30, 300
	chunks := 1 + (period+scanChunk-1)/scanChunk
	if period == 0 || len(extremes) < leastPeaks*chunks/2 || s.width(s.span) < leastDegrees || finding.Clipping.In(s.result.Findings) {
		return
	}
	var limited [2]bool
	var loss float64
	for ear := range limited {
		var peaks []float64
		for first := range len(extremes) - chunks {
			var peak float32
			for _, e := range extremes[first : first+chunks] {
				peak = max(peak, e[2*ear], -e[2*ear+1])
			}
			peaks = append(peaks, dsp.AmplitudeDB(float64(peak)))
		}
		ceiling := dsp.Quantile(peaks, 0.95) // a cough may overshoot
		swing := ceiling - dsp.Quantile(peaks, 0.1)
		held := slices.DeleteFunc(slices.Clone(peaks), func(peak float64) bool { return math.Abs(peak-ceiling) > plateauDepth })
		if plateau := float64(len(held)) / float64(len(peaks)); plateau > leastPlateau && swing > leastSwing {
			// The peaks would have followed a cosine, of which the plateau is the part above the ceiling.
			edge := math.Cos(math.Pi * min(plateau, 0.6))
			limited[ear], loss = true, max(loss, limitedShare*swing*(1-edge)/(1+edge))
		}
	}
	if loss == 0 {
		return
	}
	share := budget.Share{Source: budget.Gain, Scores: budget.Scores{ILD: loss, ERB: loss}, Code: finding.GainControlled, Cure: fmt.Sprintf(
		"The peaks of %s stay at one ceiling while the head turns on. Switch off the recorder's limiter, or lower the gain before it.",
		gauge.Channels(limited))}
	flaw.Keep(s.result, share)
	s.result.Findings = append(s.result.Findings, flaw.Alarms(share)...)
}
