package calibration

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/estimate/speaker"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// repeated lists the loudspeakers to be measured again: those asked for, and their twins, of which
// either may have been the one at fault.
func repeated(o Options) []int {
	again := slices.Clone(o.Only)
	for _, m := range o.Only {
		if twin := o.Previous.Loudspeakers[m].Twin; twin != 0 {
			again = append(again, twin-1)
		}
	}
	slices.Sort(again)
	return slices.Compact(again)
}

// witnesses lists the loudspeakers that tie a repeat to the earlier calibration. The new stream has
// another latency and the microphones stand a little differently, but a loudspeaker's neighbours
// are delayed by both just as it is.
func witnesses(previous *Calibration, again []int) []int {
	var all []int
	for _, m := range again {
		all = append(all, neighbours(previous, m, again)...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// neighbours gives the two nearest loudspeakers that passed and are not measured again.
func neighbours(previous *Calibration, m int, again []int) []int {
	others := slices.DeleteFunc(previous.alive(), func(other int) bool {
		l := &previous.Loudspeakers[other]
		return slices.Contains(again, other) || l.Verdict == verdict.Failed || l.Clipped
	})
	separation := func(other int) float64 {
		pair := previous.directions([]int{m, other})
		return sphere.Separation(pair[0], pair[1])
	}
	slices.SortStableFunc(others, func(a, b int) int { return cmp.Compare(separation(a), separation(b)) })
	return others[:min(2, len(others))]
}

// merge keeps the loudspeakers measured again, on the earlier time axis, and takes the rest from then.
func (c *Calibration) merge(p *rig.Profile, previous *Calibration, again []int) error {
	if len(again) == len(c.Loudspeakers) {
		return nil
	}
	if c.Findings.Worst() == verdict.Failed {
		return fmt.Errorf("the repeat was not stored: %s", c.failures()[0])
	}
	for _, w := range witnesses(previous, again) {
		if err := c.confirm(p, previous, w); err != nil {
			return fmt.Errorf("%s, which ties the repeat to the last calibration, %w; calibrate the whole rig", c.name(w), err)
		}
	}
	merged := slices.Clone(previous.Loudspeakers)
	for _, m := range again {
		var lags []float64
		for _, w := range neighbours(previous, m, again) {
			lags = append(lags, c.Loudspeakers[w].Delay-previous.Loudspeakers[w].Delay)
		}
		if gap := (slices.Max(lags) - slices.Min(lags)) / p.Rate() * p.SpeedOfSound(); gap > float64(p.Calibration.Tolerances.PathDrift) {
			return fmt.Errorf("the neighbours of %s have moved against each other by %.1f cm; calibrate the whole rig", c.name(m), 100*gap)
		}
		merged[m] = c.Loudspeakers[m]
		merged[m].Delay -= dsp.Median(lags)
	}
	c.Loudspeakers, c.Latency, c.Loopback = merged, previous.Latency, previous.Loopback
	for ear := range c.Microphones {
		c.Microphones[ear].Level = previous.Microphones[ear].Level
	}
	return nil
}

// confirm makes sure that a witness sounds as it did, through either microphone.
func (c *Calibration) confirm(p *rig.Profile, previous *Calibration, w int) error {
	now, then := &c.Loudspeakers[w], &previous.Loudspeakers[w]
	if now.Dead {
		return fmt.Errorf("is silent")
	}
	if now.Polarity != then.Polarity {
		return fmt.Errorf("has changed its polarity")
	}
	treble := func(l *Loudspeaker, ear int) float64 {
		return dsp.PowerDB(dsp.Energy(speaker.HighPassed(dsp.Converted[float64](l.Reference.Ears[ear]), p.Rate())))
	}
	for ear, name := range earNames {
		if change := treble(now, ear) - treble(then, ear); math.Abs(change) > float64(p.Calibration.Tolerances.LevelDrift) {
			return fmt.Errorf("has changed by %+.1f dB in the %s microphone", change, name)
		}
	}
	return nil
}
