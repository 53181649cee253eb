package calibration

import (
	"fmt"
	"math"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding"
	"hrtfrig/playback"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// headDecay in dB per second is how fast the energy still to come of a head's response falls.
const headDecay = 15e3

// slotLengths lists the lengths worth trying, up to one that holds the longest reference.
func slotLengths(longest int) []int {
	var lengths []int
	for base := 128; ; base *= 2 {
		for _, taps := range []int{base, base * 5 / 4, base * 3 / 2, base * 7 / 4} {
			if lengths = append(lengths, taps); taps >= longest {
				return lengths
			}
		}
	}
}

// leakageOf gives the share of a loudspeaker's response that lands in other slots once a head has
// drawn it out. It is the mean over the bands from 200 Hz up, as hearing weighs them: by plain
// energy a woofer's tail would count for nothing.
func (c *Calibration) leakageOf(l *Loudspeaker, taps int, b bands) float64 {
	rate := c.Setup.SampleRate
	response := dsp.Converted[float64](l.Reference.Ears[0])
	end := int(l.Reference.Arrival) - playback.Lead(rate, taps) + taps
	step := dsp.Amplitude(-headDecay / rate)
	late, weight := dsp.Resized(response, len(response)), math.Pow(step, float64(max(0, end-len(response))))
	for k := min(end, len(late)) - 1; k >= 0; k-- {
		weight *= step
		late[k] *= weight
	}
	shares := b.powers(late)
	for i, power := range b.powers(response) {
		shares[i] /= max(power, dsp.Power(l.Level-2*usableDrop))
	}
	return meanPower(b.centres, shares, 200, 16001)
}

// findSlot measures the leakage for ever longer slots, until it is well within the tolerance.
func (c *Calibration) findSlot(p *rig.Profile) {
	longest := 0
	for _, m := range c.alive() {
		longest = max(longest, len(c.Loudspeakers[m].Reference.Ears[0]))
	}
	r, tolerance := &c.Recommendation, float64(p.Calibration.Tolerances.Leakage)
	r.Taps, r.Leakage = 0, nil
	for _, taps := range slotLengths(longest + int(0.006*c.Setup.SampleRate)) {
		worst := c.worstLeakage(taps)
		r.Leakage = append(r.Leakage, worst)
		if r.Taps == 0 && worst.Level <= tolerance {
			r.Taps = taps
		}
		if worst.Level <= tolerance-6 {
			break
		}
	}
	if r.Taps == 0 {
		r.Taps = r.Leakage[len(r.Leakage)-1].Taps
	}
}

func (c *Calibration) worstLeakage(taps int) Leakage {
	worst, alive := Leakage{Taps: taps, Level: dsp.FloorDB}, c.alive()
	longest := int(0.04 * c.Setup.SampleRate)
	for _, m := range alive {
		longest = max(longest, len(c.Loudspeakers[m].Reference.Ears[0]))
	}
	b := newBands(c.Setup.SampleRate, longest)
	for _, m := range alive {
		if level := dsp.PowerDB(c.leakageOf(&c.Loudspeakers[m], taps, b)); level > worst.Level {
			worst.Level, worst.Loudspeaker = level, m+1
		}
	}
	return worst
}

// checkSlot warns if the profile's slot is too short for this room.
func (c *Calibration) checkSlot(p *rig.Profile) verdict.Findings {
	worst := c.worstLeakage(p.Excitation.Taps)
	if worst.Level <= float64(p.Calibration.Tolerances.Leakage) {
		return nil
	}
	cause := "the loudspeaker rings on"
	if echo := c.Loudspeakers[worst.Loudspeaker-1].Reflection; echo != nil && echo.Level > worst.Level-6 {
		cause = fmt.Sprintf("an echo of %.0f dB comes %.1f ms after the sound", echo.Level, 1000*echo.Delay)
	}
	needed := *c
	needed.recommend(p)
	return verdict.Findings{finding.SlotTooShort.At(verdict.Doubtful,
		"a slot of %d taps is too short: %.0f dB of %s leaks out of it, as %s; set excitation.taps to %d and the turn to %g s or more, or damp the cause",
		worst.Taps, worst.Level, c.name(worst.Loudspeaker-1), cause, needed.Recommendation.Taps, needed.Recommendation.Revolution)}
}
