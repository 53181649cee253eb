// Package steady finds where the recording chain changed during a turn: its gain, sign, delay, colour or wiring.
// A head changes smoothly as it turns, and is the same after a full turn; whatever does not is the chain. It does no I/O.
package steady

import (
	"fmt"
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/verdict"
)

// Report is what changed during a pass.
type Report struct {
	// Findings are changes that spoil the responses whatever their size.
	Findings verdict.Findings
	// Shares are the errors that changes of gain and delay leave, taking the start of the pass for right.
	Shares []budget.Share
	// Closes is set if the ITD says that the head ended a full turn at the angle at which it began.
	Closes bool
}

// The least changes that count.
const (
	leastGain  = 0.15 // dB; what a sway of 1° does to an ear in low
	leastDelay = 5e-6 // s
	// sameAngle is the change of the ITD, in seconds, up to which a head is where it was: 3° in front.
	sameAngle = 30e-6
)

// leastTilt is in dB for each band. Above low, measured heads step by over 3 dB in their shadow.
var leastTilt = [bandCount]float64{bass: 1, low: math.Inf(1), middle: 5, treble: 5}

// Judge takes the moments of one pass in their order, about 5° apart. blur is the seconds on either side of a moment
// from which it is made.
func Judge(moments []Moment, blur float64) (r Report) {
	var course course
	tried := candidates(moments, blur)
	var rewirings []*change
	for _, c := range breaks(tried) {
		when := fmt.Sprintf("at %.1f s", c.seconds())
		if f, found := c.rewired(when); found {
			r.Findings, rewirings = append(r.Findings, f), append(rewirings, c)
		} else if !c.jerked() {
			course.steps = append(course.steps, c)
		}
	}
	seam := seam(moments)
	// A microphone that slipped stays so, or comes back in a second step. An ear's shadow may begin sharply, and fade.
	if len(rewirings) == 1 && finding.MicrophoneMoved.Is(r.Findings[0]) && seam != nil && !seam.keepsTreble(rewirings[0]) {
		r.Findings = nil
	}
	if seam != nil && seam.leaks() && !finding.EarsMixed.In(r.Findings) {
		return Report{Findings: verdict.Findings{mixedFinding("during the turn")}}
	}
	if len(r.Findings) > 0 {
		return Report{Findings: r.Findings[:1]}
	}
	course.close(seam, tried)
	return Report{Shares: course.shares(moments), Closes: seam != nil && math.Abs(seam.delay().size) < sameAngle}
}

func (c *change) seconds() float64 { return (c.before[0].Seconds + c.after[0].Seconds) / 2 }

// candidates are the changes from each moment on to the next that shares none of its sound.
func candidates(moments []Moment, blur float64) (tried []*change) {
	for i := range len(moments) - 1 {
		// Wherever a break lies between two moments, those within blur of it hold some of either side.
		later := moments[i+1:]
		next := slices.IndexFunc(later, func(m Moment) bool { return m.Seconds-later[0].Seconds >= 2*blur })
		if next < 0 {
			break
		}
		if c := compare(moments[:i+1], later[next:], (moments[i].azimuth+later[next].azimuth)/2); c != nil {
			tried = append(tried, c)
		}
	}
	doubtAsUsual(tried)
	return tried
}

// breaks are the changes that stand out, in their order.
func breaks(tried []*change) (found []*change) {
	tried = slices.Clone(tried)
	for len(tried) > 0 {
		best := slices.MaxFunc(tried, func(a, b *change) int { return int(math.Copysign(1, a.plainness()-b.plainness())) })
		if best.plainness() == 0 {
			break
		}
		found = append(found, best)
		from, to := best.before[len(best.before)-1].Seconds, best.after[len(best.after)-1].Seconds
		tried = slices.DeleteFunc(tried, func(c *change) bool { return c.seconds() >= from && c.seconds() <= to })
	}
	slices.SortFunc(found, func(a, b *change) int { return int(math.Copysign(1, a.seconds()-b.seconds())) })
	return found
}

// steps lists every step of a change.
func (c *change) steps() (all []*step) {
	for ear := range 2 {
		for b := range bandCount {
			all = append(all, &c.level[ear][b])
		}
		all = append(all, &c.phase[ear][bass], &c.phase[ear][low])
	}
	return all
}

// doubtAsUsual raises each doubt to what that quantity seems to step by anywhere. Twelve moments may fit well by chance.
func doubtAsUsual(changes []*change) {
	if len(changes) == 0 {
		return
	}
	sizes := make([]float64, len(changes))
	for k := range changes[0].steps() {
		for i, c := range changes {
			sizes[i] = math.Abs(c.steps()[k].size)
		}
		// A quarter of normal values lie within a third of their deviation; a few true steps do not move that.
		usual := 3 * dsp.Quantile(sizes, 0.25)
		for _, c := range changes {
			s := c.steps()[k]
			s.doubt = math.Hypot(s.doubt, usual)
		}
	}
}

// plainness is how many times its doubt the plainest step is that counts; 0 if none does.
func (c *change) plainness() (most float64) {
	count := func(s step, least float64) {
		if s.exceeds(least) {
			most = max(most, math.Abs(s.size)/(s.doubt+gauge.Tiny))
		}
	}
	count(c.delay(), leastDelay)
	for ear := range 2 {
		count(c.gain(ear), leastGain)
		for b, least := range leastTilt {
			count(c.tilt(ear, b), least)
		}
		if c.inverted(ear) {
			count(c.phase[ear][low], 0)
		}
	}
	return most
}

// seam compares the end of a turn with its start; nil if they lie too far apart.
func seam(moments []Moment) *change {
	if len(moments) < 4*side {
		return nil
	}
	first, last := moments[0].azimuth, moments[len(moments)-1].azimuth
	const widestGap = 30 // degrees
	if math.Abs(last-first) < 360-widestGap {
		return nil
	}
	turn, end := math.Copysign(360, last-first), slices.Clone(moments[len(moments)/2:])
	for i := range end {
		end[i].azimuth -= turn
	}
	return compare(moments[:len(moments)/2], end, (first+last-turn)/2)
}

// leaks is mixed for a seam. Only there are both sides at one angle, which slight crosstalk needs to show; but the head may
// have swayed in between, which unlike a leak leaves the ears' sum as loud as it was.
func (c *change) leaks() bool {
	return c.mixed() && math.Abs(c.gain(0).size+c.gain(1).size) > 3*leastGain
}

// keepsTreble reports whether a seam may still hold a quarter of some step in the treble.
func (c *change) keepsTreble(earlier *change) bool {
	for ear := range 2 {
		for _, b := range []int{middle, treble} {
			stepped, kept := earlier.tilt(ear, b), c.tilt(ear, b)
			if stepped.exceeds(leastTilt[b]) && math.Abs(kept.size)+kept.doubt > math.Abs(stepped.size)/4 {
				return true
			}
		}
	}
	return false
}

func mixedFinding(when string) verdict.Finding {
	return finding.EarsMixed.At(verdict.Doubtful,
		"The channels become mixed or swapped %s (crosstalk, mono or mid/side). Check the mixer's panning, the recorder's stereo mode "+
			"and the plugs.", when)
}

// rewired names a change that is more than one of gain or delay.
func (c *change) rewired(when string) (f verdict.Finding, found bool) {
	if c.mixed() {
		return mixedFinding(when), true
	}
	inverted := [2]bool{c.inverted(0), c.inverted(1)}
	if inverted != [2]bool{} {
		return finding.PolarityReversed.At(verdict.Doubtful,
			"The polarity of %s is inverted %s. Check the preamplifiers' phase switches, and the plugs.", gauge.Channels(inverted), when), true
	}
	for _, b := range []int{treble, middle, bass} {
		tilted := [2]bool{c.tilt(0, b).exceeds(leastTilt[b]), c.tilt(1, b).exceeds(leastTilt[b])}
		switch {
		case tilted == [2]bool{} || c.jerked():
		case b == bass || tilted == [2]bool{true, true}:
			return finding.ChannelFiltered.At(verdict.Doubtful,
				"The colour of %s changes %s, as when a low cut, a low-pass filter or the monitoring of the inputs is switched. "+
					"Leave the recorder alone during the turn.", gauge.Channels(tilted), when), true
		default:
			return finding.MicrophoneMoved.At(verdict.Doubtful,
				"The treble of %s changes %s. Its microphone has slipped or is covered, or a low-pass filter was switched. "+
					"Seat it again and give its cable slack.", gauge.Channels(tilted), when), true
		}
	}
	return f, false
}

// jerked reports whether both ears moved, in opposite senses, as only the head makes them.
func (c *change) jerked() bool {
	left, right := c.lag(0).size, c.lag(1).size
	return c.delay().exceeds(leastDelay) && left*right < 0 && max(left/right, right/left) < -0.3
}
