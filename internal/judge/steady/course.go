package steady

import (
	"fmt"
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/budget"
)

// course is how gain and delay went during a pass.
type course struct {
	steps []*change
	// drift is each ear's change in dB over one turn, beyond its steps.
	drift [2]float64
	// slip is the seam, if one channel has slipped there by more than the steps explain.
	slip        *change
	slipSeconds float64
}

// counted is a step's size, or 0 if it may be none.
func counted(s step, least float64) float64 {
	if !s.exceeds(least) {
		return 0
	}
	return s.size
}

// close takes for drift what the steps leave unexplained of the seam, which may be nil.
func (c *course) close(seam *change, tried []*change) {
	if seam == nil {
		return
	}
	level, delay := c.at(seam.after[0].Seconds, 0)
	atStart, delayAtStart := c.at(seam.before[0].Seconds, 0)
	if when := seam.slipAmong(tried); delay == delayAtStart && when != nil {
		c.slip, c.slipSeconds = seam, when.seconds()
		return
	}
	// A head that is not where it was has other levels too.
	if math.Abs(seam.delay().size-delay+delayAtStart) > sameAngle {
		return
	}
	for ear := range c.drift {
		s := seam.gain(ear)
		c.drift[ear] = counted(step{s.size - level[ear] + atStart[ear], s.doubt}, leastGain)
	}
}

// at is each ear's gain in dB, and the seconds by which the right is late, at a time and after so many turns.
func (c *course) at(seconds, turns float64) (level [2]float64, delay float64) {
	level = [2]float64{turns * c.drift[0], turns * c.drift[1]}
	for _, s := range c.steps {
		if s.seconds() < seconds {
			level[0] += counted(s.gain(0), leastGain)
			level[1] += counted(s.gain(1), leastGain)
			delay += counted(s.delay(), leastDelay)
		}
	}
	return level, delay
}

func (c *course) shares(moments []Moment) (shares []budget.Share) {
	var ilds, erbs, itds []float64
	var changed [2]bool
	for _, m := range moments {
		level, delay := c.at(m.Seconds, min(1, math.Abs(m.azimuth-moments[0].azimuth)/360))
		ilds, erbs = append(ilds, math.Abs(level[0]-level[1])), append(erbs, math.Abs(level[0])+math.Abs(level[1]))
		itds = append(itds, 1e6*math.Abs(delay))
		changed = [2]bool{changed[0] || level[0] != 0, changed[1] || level[1] != 0}
	}
	if changed != [2]bool{} {
		shares = append(shares, budget.Share{
			Source: budget.Gain, Scores: budget.Scores{ILD: dsp.Quantile(ilds, 0.95), ERB: dsp.Quantile(erbs, 0.95)}, Code: finding.GainChanged,
			Cure: fmt.Sprintf("The gain of %s %s. Leave the gains alone, switch off automatic gain control, limiters and gates, and "+
				"check the microphones' power, their contacts and their seat.", gauge.Channels(changed), c.gainInWords()),
		})
	}
	if i := slices.IndexFunc(c.steps, func(s *change) bool { return s.delay().exceeds(leastDelay) }); i >= 0 {
		shares = append(shares, c.steps[i].slipShare(dsp.Quantile(itds, 0.95), c.steps[i].seconds()))
	}
	if c.slip != nil {
		shares = append(shares, c.slip.slipShare(1e6*math.Abs(c.slip.delay().size), c.slipSeconds))
	}
	return shares
}

func (c *course) gainInWords() string {
	greater := func(a, b float64) float64 {
		if math.Abs(a) > math.Abs(b) {
			return a
		}
		return b
	}
	most := greater(c.drift[0], c.drift[1])
	words := fmt.Sprintf("drifts by %+.1f dB over the turn", most)
	for _, s := range c.steps {
		if size := greater(s.gain(0).size, s.gain(1).size); math.Abs(size) > math.Abs(most) {
			most, words = size, fmt.Sprintf("steps by %+.1f dB at %.1f s", size, s.seconds())
		}
	}
	return words
}

// later is the ear whose timing changed more.
func (c *change) later() int {
	if math.Abs(c.lag(1).size) > math.Abs(c.lag(0).size) {
		return 1
	}
	return 0
}

// slipAmong finds the step, too slight to count by itself, that explains why one ear alone is late or early at the seam.
// It is nil if there is none: a head that sways has no step, and mostly moves both ears.
func (c *change) slipAmong(tried []*change) (found *change) {
	const (
		leastSlip = 13e-6 // s: three times what a sway of 0.5° does to an ear
		// Shares of the slip: what the other ear may have moved, and by how much the step may differ.
		still, alike = 0.25, 0.4
	)
	ear := c.later()
	slip := c.lag(ear)
	if !slip.exceeds(leastSlip) || math.Abs(c.lag(1-ear).size/slip.size) > still {
		return nil
	}
	plainest := certainty / 2.0
	for _, t := range tried {
		if s := t.lag(ear); math.Abs(s.size/slip.size-1) < alike && math.Abs(s.size) > plainest*s.doubt {
			found, plainest = t, math.Abs(s.size)/s.doubt
		}
	}
	return found
}

// slipShare takes the error of the ITD in µs.
func (c *change) slipShare(itd, seconds float64) budget.Share {
	ear, by := c.later(), ""
	// The bands disagree about a slip of more than half a cycle.
	if math.Abs(c.lagIn(ear, bass).size/c.lagIn(ear, low).size-1) < 0.5 {
		by = fmt.Sprintf(" by %.0f µs", 1e6*math.Abs(c.lag(ear).size))
	}
	return budget.Share{Source: budget.Delay, Scores: budget.Scores{ITD: itd}, Code: finding.ChannelDelayed, Cure: fmt.Sprintf(
		"The %s channel slips%s against the other at %.1f s. Record both ears through one converter into one file, "+
			"and check that its microphone is firm.", gauge.EarNames[ear], by, seconds)}
}
