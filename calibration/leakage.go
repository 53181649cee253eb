package calibration

import (
	"fmt"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/forecast"
	"hrtfrig/internal/finding"
	"hrtfrig/playback"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// leakages gives the leakage of all loudspeakers for each slot length, and names the worst of them.
func (c *Calibration) leakages(r forecast.Rig, lengths ...int) []Leakage {
	rate := c.Setup.SampleRate
	all, worst := make([]Leakage, len(lengths)), make([]float64, len(lengths))
	for i, taps := range lengths {
		all[i] = Leakage{Taps: taps, Level: r.Leakage(r.Room, taps)}
	}
	taps := forecast.HeadTaps(rate)
	references := c.ReferencesFor(taps)
	for _, m := range c.alive() {
		room := forecast.RoomOf(references[m][:1], playback.Lead(rate, taps), rate)
		for i, taps := range lengths {
			if share := dsp.Power(r.Leakage(room, taps)); share > worst[i] {
				worst[i], all[i].Loudspeaker = share, m+1
			}
		}
	}
	return all
}

// checkSlot warns if the profile gives a slot, and that is too short for this room. Sweeps have no slots.
func (c *Calibration) checkSlot(p *rig.Profile) verdict.Findings {
	if p.Excitation.Taps == 0 || p.Method == "sweeps" || len(c.alive()) == 0 {
		return nil
	}
	r := c.forecast(p, float64(p.Excitation.Level))
	if r.Holds(p.Excitation.Taps) {
		return nil
	}
	leak := c.leakages(r, p.Excitation.Taps)[0]
	cause := "the room rings on"
	slot := float64(leak.Taps) / p.Rate()
	// One echo is the cause if it holds a quarter of all that comes so late.
	echo := c.Loudspeakers[leak.Loudspeaker-1].Reflection
	if echo != nil && echo.Delay > slot/2 && dsp.Power(echo.Level) > r.Room.After(slot/2)/4 {
		cause = fmt.Sprintf("an echo of %.0f dB comes %.1f ms after the sound", echo.Level, 1000*echo.Delay)
	}
	needed := r.Choose(0, 0)
	return verdict.Findings{finding.SlotTooShort.At(verdict.Doubtful,
		"%d taps are too few: %s, so that %.0f dB of each loudspeaker, and most of %s, leaks into the others' responses; "+
			"set excitation.taps and table.revolution to auto (here %d taps and %g s), or damp the cause",
		leak.Taps, cause, leak.Level, c.name(leak.Loudspeaker-1), needed.Taps, needed.Revolution)}
}

// checkRoom notes a room that needs a long session.
func (c *Calibration) checkRoom(p *rig.Profile) verdict.Findings {
	if p.Method != "sequence" || len(c.failures()) > 0 {
		return nil
	}
	advice := c.forecast(p, float64(p.Excitation.Level)).Advice()
	if advice == "" {
		return nil
	}
	return verdict.Findings{finding.SlowRoom.At(verdict.Good, "%s", advice)}
}
