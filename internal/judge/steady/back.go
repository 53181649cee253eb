package steady

import (
	"fmt"
	"math"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
)

// What two passes may differ by. Joining them halves it, and a sway of 1° gives half as much.
const (
	mostPassGain  = 1     // dB, summed over the ears
	mostPassDelay = 18e-6 // s between the ears, all round
	mostPassTilt  = 2     // dB, all round
)

// likely is a step's size, or 0 if noise could have made it. Many meetings vote, so each needs less than certainty.
func likely(s step) float64 {
	if math.Abs(s.size) < 4*s.doubt {
		return 0
	}
	return s.size
}

// Differs says how the chain on the way back differs from that on the way there; it is empty if it does not.
// blur is as in Judge, for the way back.
func Differs(there, back []Moment, blur float64) string {
	r := Judge(back, blur)
	if len(r.Findings) > 0 {
		return r.Findings[0].Message
	}
	for _, s := range r.Shares {
		if s.Worst() > 1 {
			return s.Cure
		}
	}
	var meetings []*change
	for i := 0; i < len(back); i += side / 2 {
		if c := compare(there, back, back[i].azimuth); c != nil && math.Abs(c.before[0].azimuth-c.azimuth) < widestFit/side {
			meetings = append(meetings, c)
		}
	}
	if len(meetings) < side {
		return ""
	}
	// over is the value that a quantity stays below at a share of the meetings.
	over := func(share float64, quantity func(*change) float64) float64 {
		var values []float64
		for _, c := range meetings {
			values = append(values, quantity(c))
		}
		return dsp.Quantile(values, share)
	}
	votes := 0
	for _, c := range meetings {
		if c.mixed() || c.inverted(0) || c.inverted(1) {
			votes++
		}
		if 2*votes > len(meetings) {
			f, _ := c.rewired("between the passes")
			return f.Message
		}
	}
	for ear, name := range gauge.EarNames {
		for _, b := range []int{middle, treble} {
			if math.Abs(over(0.5, func(c *change) float64 { return likely(c.tilt(ear, b)) })) > mostPassTilt {
				return fmt.Sprintf("The %s ear has another colour than on the way there: its microphone slipped, or a filter was switched.", name)
			}
		}
	}
	if delay := math.Abs(over(0.5, func(c *change) float64 { return likely(c.delay()) })); delay > mostPassDelay {
		return fmt.Sprintf("One channel has slipped by %.0f µs against the other, or the person leans to one side.", 1e6*delay)
	}
	gain := over(0.75, func(c *change) float64 {
		if math.Abs(c.delay().size) > sameAngle {
			return 0
		}
		return math.Abs(likely(c.gain(0))) + math.Abs(likely(c.gain(1)))
	})
	if gain > mostPassGain {
		return fmt.Sprintf("The channels' gain differs from that on the way there by %.1f dB in all. Leave the gains alone.", gain)
	}
	return ""
}
