package methods

import (
	"fmt"
	"math"
	"strings"

	"hrtfrig/calibration"
	"hrtfrig/internal/estimate/forecast"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/measure/method/sequence"
	"hrtfrig/internal/measure/method/tracked"
	"hrtfrig/rig"
)

// SetRevolution takes the time of a turn, or "auto", as a flag or a form gives it. It holds for every method.
func SetRevolution(p *rig.Profile, text string) error {
	if strings.EqualFold(strings.TrimSpace(text), "auto") {
		p.Table.Revolution, p.Sweeps.Revolution = 0, nil
		return nil
	}
	revolution, err := rig.ParseDuration(text)
	if err != nil {
		return fmt.Errorf("%w; or write auto", err)
	}
	if revolution <= 0 {
		return fmt.Errorf("%q is no time for a turn; write one such as 20s, or auto", text)
	}
	p.Table.Revolution, p.Sweeps.Revolution = revolution, &revolution
	return nil
}

// Resolve gives a copy of the profile in which figures stand for "auto": those of the shortest session
// that the calibration promises to be inaudibly accurate. Without one, a usual room is assumed.
// Whatever plays or turns needs a resolved profile.
func Resolve(p *rig.Profile, c *calibration.Calibration) *rig.Profile {
	resolved := *p
	taps, revolution := p.Excitation.Taps, p.Table.Revolution.Seconds()
	if taps > 0 && revolution > 0 {
		return &resolved
	}
	// The other methods time their own turn, if they have one.
	choice := forecast.Choice{Taps: forecast.HeadTaps(p.Rate()), Revolution: math.Ceil(method.ForecastFor(p, nil).Fastest)}
	switch p.Method {
	case sequence.Name:
		choice = method.ForecastFor(p, c).Choose(taps, revolution)
	case tracked.Name:
		choice.Taps = method.ForecastFor(p, c).SlotWithin(longestTrackedSlot)
	}
	if taps == 0 {
		resolved.Excitation.Taps = choice.Taps
	}
	if revolution == 0 {
		resolved.Table.Revolution = method.Seconds(choice.Revolution)
	}
	return &resolved
}

// longestTrackedSlot in seconds lets a brisk head turn by 5°.
const longestTrackedSlot = 0.04

// Advice says what a plan rests on, and what would make it shorter or better. The calibration may be nil.
func Advice(p *rig.Profile, c *calibration.Calibration, plan method.Plan) (notes []string) {
	if c == nil {
		notes = append(notes, fmt.Sprintf("No calibration fits this rig, so an anechoic chamber with %d dB peak SNR is assumed. "+
			"Run 'hrtfrig calibrate' for the figures of your room.", forecast.AssumedSNR))
	}
	if p.Method != sequence.Name {
		return notes
	}
	r := method.ForecastFor(p, c)
	if best := r.Choose(0, 0); best.Inaudible && !plan.Inaudible {
		notes = append(notes, fmt.Sprintf("With excitation.taps and table.revolution set to auto (here %d taps and %g s), "+
			"the errors are expected to be inaudible.", best.Taps, best.Revolution))
	}
	if advice := r.Advice(); advice != "" {
		notes = append(notes, strings.ToUpper(advice[:1])+advice[1:]+".")
	}
	return notes
}
