package precheck

import (
	"math"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/offset"
	"hrtfrig/rig"
)

// Times in seconds.
const (
	// The direct sound lasts from so long before its edge to so long after, fades included. No floor's echo is as early.
	directLead, directLength = 0.6e-3, 1.5e-3
	// edgeReach is how far the peaks of two bands may lie apart, and lagReach how far a lag from that of the edges.
	edgeReach, lagReach = 0.2e-3, 0.12e-3
	// sweepsApart is more than sway and clock drift do between a loudspeaker's two sweeps.
	sweepsApart = 0.25e-3
)

// timer times the direct sound of pairs of responses, in gauge.TimingBand, which is below the pinna's notches.
type timer struct {
	rate          float64
	onsets, edges *gauge.PulseMeter
	lags          *gauge.LagFinder
}

func newTimer(rate float64) timer {
	taps := gauge.FramesIn(probeWindowSeconds, rate)
	return timer{
		rate: rate, onsets: gauge.NewPulseMeter(taps, rate, onsetBand), edges: gauge.NewPulseMeter(taps, rate, gauge.TimingBand),
		lags: gauge.NewLagFinder(dsp.FastLength(taps), rate),
	}
}

// time gives the ITD and the mean of both ears' edges, in samples. Neither depends on an ear's polarity.
func (t timer) time(left, right []float64) (itd, middle float64) {
	leftEdge, leftBins := t.direct(left)
	rightEdge, rightBins := t.direct(right)
	guess, reach := rightEdge-leftEdge, gauge.FramesIn(lagReach, t.rate)
	itd, likeness := t.lags.Lag(leftBins, rightBins, guess, reach)
	for f := range rightBins {
		rightBins[f] *= -1
	}
	if reversed, better := t.lags.Lag(leftBins, rightBins, guess, reach); better > likeness {
		itd = reversed
	}
	return itd, (leftEdge + rightEdge) / 2
}

// direct seeks the edge near the onset, whose band a room blurs less, and cuts the room off.
func (t timer) direct(response []float64) (edge float64, bins []complex128) {
	t.edges.Measure(response)
	edge = t.edges.Edge(t.onsets.Measure(response).Onset, gauge.FramesIn(edgeReach, t.rate))
	cut := dsp.Resized(response, t.lags.Fft.Len())
	for k := range cut {
		after := (float64(k) - edge) / t.rate
		cut[k] *= gauge.SmoothStep(2+2*after/directLead) * gauge.SmoothStep(2-2*after/directLength)
	}
	return edge, t.lags.Fft.Forward(nil, cut)
}

// readings are what each voice has beyond its reference and a sphere that sits well: the left ear's
// longer path in head widths, and the longer path to the middle in metres. A voice's two sweeps lie
// evenly about one moment, so that clock drift leaves their mean alone, and they differ by the noise.
func (h *hearing) readings(p *rig.Profile, references []hrir.Pair) (sides, paths []offset.Reading) {
	rate := p.Rate()
	t, width, metres := newTimer(rate), 2*gauge.NearEarLead(1, rate), p.SpeedOfSound()/rate
	var changes []float64
	for _, v := range h.voices {
		left, right := v.ears[hrir.Left].both, v.ears[hrir.Right].both
		if left == nil || right == nil {
			continue
		}
		firstITD, firstMiddle := t.time(left[0], right[0])
		secondITD, secondMiddle := t.time(left[1], right[1])
		if math.Abs(firstMiddle-secondMiddle) > sweepsApart*rate {
			continue
		}
		changes = append(changes, math.Abs(firstITD-secondITD))
		itd, middle := (firstITD+secondITD)/2, (firstMiddle+secondMiddle)/2
		if references != nil {
			// A short slot leaves too little room before the arrival.
			room := make([]float64, gauge.FramesIn(2*directLead, rate))
			own := references[v.loudspeaker]
			ownITD, ownMiddle := t.time(slices.Concat(room, own[hrir.Left]), slices.Concat(room, own[hrir.Right]))
			itd, middle = itd-ownITD, middle-ownMiddle
		}
		sphere := gauge.SphereITD(v.lateral, rate)
		middle -= math.Abs(sphere)/2 - gauge.NearEarLead(v.lateral, rate)
		// The way round to the far ear differs from a sphere's by about a tenth.
		unlike := 0.1 * math.Abs(sphere)
		sides = append(sides, offset.Reading{Direction: v.direction, Path: (sphere - itd) / width, Doubt: unlike / width})
		paths = append(paths, offset.Reading{Direction: v.direction, Path: middle * metres, Doubt: unlike / 2 * metres})
	}
	// The mean of two has half the standard deviation of their difference, whose median size is two thirds of that.
	noise := 0.75 * dsp.Median(changes)
	for i := range sides {
		sides[i].Doubt = math.Hypot(sides[i].Doubt, noise/width)
		paths[i].Doubt = math.Hypot(paths[i].Doubt, noise*metres)
	}
	return sides, paths
}
