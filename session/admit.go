package session

import (
	"cmp"
	"fmt"
	"time"

	"hrtfrig/calibration"
	"hrtfrig/capture"
	"hrtfrig/identify"
	"hrtfrig/internal/estimate/finish"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/measure/method/tracked"
	"hrtfrig/internal/measure/methods"
	"hrtfrig/playback"
	"hrtfrig/rig"
)

// preparation is a take that nothing known beforehand speaks against.
type preparation struct {
	// profile has figures where the given one says "auto".
	profile *rig.Profile
	// calibration is nil if there is none that may be used.
	calibration *calibration.Calibration
	method      method.Method
	programme   *method.Programme
	// exposure is that of the take as planned; nil unless the calibration knows the absolute level.
	exposure *calibration.Exposure
}

// prepare lays out a take without a device, and refuses whatever would fail with the person seated,
// or already measured. The calibration may be nil.
func prepare(p *rig.Profile, c *calibration.Calibration, o identify.Options) (*preparation, error) {
	m, err := methods.Named(p.Method)
	if err != nil {
		return nil, err
	}
	p = methods.Resolve(p, c)
	p.Output.AzimuthStep = cmp.Or(rig.Degrees(o.AzimuthStep), p.Output.AzimuthStep)
	tuning := o
	tuning.Method = "" // each way of measuring has its own
	if err := cmp.Or(tuning.Check(), m.CheckOptions(o)); err != nil {
		return nil, err
	}
	programme, err := m.Prepare(p, c)
	if err != nil {
		return nil, err
	}
	programme.Plan.Taps = p.Excitation.Taps
	prepared := &preparation{profile: p, calibration: c, method: m, programme: programme}
	if c != nil {
		if e, known := c.Exposure(programme.Source, time.Duration(programme.Plan.Sound*float64(time.Second))); known {
			prepared.exposure = &e
		}
	}
	return prepared, cmp.Or(prepared.admitLevel(), checkDose(prepared.exposure, p.Limits.Dose), prepared.admitResult())
}

func (p *preparation) admitLevel() error {
	mixer := capture.NewMixer(p.profile)
	if c := p.calibration; c != nil {
		mixer.Alignment = c.Alignment()
		if err := splCeiling(c, float64(p.profile.Limits.SPL))(p.programme.Source); err != nil {
			return err
		}
	}
	return mixer.Admit(p.programme.Source)
}

// admitResult refuses a result that could not be finished or written, and has the plan count the finished directions.
func (p *preparation) admitResult() error {
	planned := finish.Planned{SampleRate: p.profile.Rate(), Slot: p.profile.Excitation.Taps}
	if p.calibration != nil {
		planned.References = p.calibration.ReferencesFor(planned.Slot)
	}
	turns := p.method.Name() != tracked.Name
	if turns {
		planned.Directions = finish.Rings(p.profile)
	}
	directions, err := planned.Admit(p.profile.Output)
	if turns {
		p.programme.Plan.Directions = directions
	}
	return err
}

func splCeiling(c *calibration.Calibration, limit float64) func(playback.Source) error {
	return func(source playback.Source) error {
		if level, known := c.SPL(source); known && !(level <= limit) {
			return &playback.LevelError{ExcessDB: level - limit, Limit: fmt.Sprintf("the ceiling at the head (limits.spl, %g dB SPL)", limit)}
		}
		return nil
	}
}
