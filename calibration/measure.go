package calibration

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"hrtfrig/capture"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/bands"
	"hrtfrig/internal/estimate/forecast"
	"hrtfrig/internal/file/correction"
	"hrtfrig/internal/measure/sounder"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

var earNames = [2]string{"left", "right"}

// Options are what Measure needs beyond the profile. The zero value measures everything, unprompted.
type Options struct {
	// Simulated says that simulated devices stand in for those of a real profile.
	Simulated bool
	// Previous is the latest calibration, if any. Drift is measured from it.
	Previous *Calibration
	// Only lists loudspeakers, from 0, to measure again. The rest are taken from Previous.
	Only []int
	// Prompt asks the technician to do something and waits until it is done.
	Prompt func(ctx context.Context, instruction string) error
	// SetCalibrator puts a simulated calibrator on a microphone, or takes it off. Without it a
	// simulation uses none.
	SetCalibrator func(ear int, on bool)
	// Progress hears of each sweep that is finished.
	Progress func(done, total int)
	// Now dates the calibration; the present if zero.
	Now time.Time
}

// Measure calibrates a rig through a stream that applies the profile's fixed gains but no
// Alignment. A rig that is unfit gives a calibration with failed Findings, not an error.
func Measure(ctx context.Context, x capture.Exchanger, p *rig.Profile, o Options) (*Calibration, error) {
	c := newCalibration(p, o)
	chosen, err := choose(p, o)
	if err != nil {
		return nil, err
	}
	corrections, err := correction.Read(p)
	if err != nil {
		return nil, err
	}
	sweeper := sounder.New(x, p, sounder.Options{Prompt: o.Prompt, SetCalibrator: o.SetCalibrator, Progress: o.Progress})
	if err := c.findSensitivities(ctx, sweeper, p, o, corrections); err != nil {
		return nil, err
	}
	s, err := sweeper.Sound(ctx, chosen, [2]float64{c.Microphones[0].FullScale, c.Microphones[1].FullScale})
	if err != nil {
		return nil, err
	}
	c.Findings = append(c.Findings, s.Findings...)
	c.Stimulus = Stimulus{
		Seconds: float64(s.Sweep.Frames) / s.Rate, Start: s.Sweep.Start,
		Level: dsp.AmplitudeDB(s.Amplitude), Total: float64(s.Frames) / s.Rate,
	}
	c.describe(p, s, corrections, o)
	if len(o.Only) > 0 {
		if err := c.merge(p, o.Previous, repeated(o)); err != nil {
			return nil, err
		}
	}
	c.conclude(p, o.Previous)
	return c, nil
}

func newCalibration(p *rig.Profile, o Options) *Calibration {
	if o.Now.IsZero() {
		o.Now = time.Now()
	}
	c := &Calibration{
		Format:       FormatVersion,
		Rig:          p.Name,
		Date:         o.Now.UTC().Truncate(time.Second),
		Temperature:  float64(p.Temperature),
		Setup:        setupOf(p, o.Simulated),
		Taps:         p.Excitation.Taps,
		Frequencies:  bands.Centres(p.Rate()),
		Loudspeakers: make([]Loudspeaker, len(p.Loudspeakers)),
		Findings:     verdict.Findings{},
	}
	c.Fingerprint = c.Setup.fingerprint()
	return c
}

// choose lists the loudspeakers to be measured.
func choose(p *rig.Profile, o Options) ([]int, error) {
	if len(o.Only) == 0 {
		all := make([]int, len(p.Loudspeakers))
		for m := range all {
			all[m] = m
		}
		return all, nil
	}
	if err := o.Validate(p); err != nil {
		return nil, err
	}
	again := repeated(o)
	chosen := append(witnesses(o.Previous, again), again...)
	if len(chosen) == len(again) && len(again) < len(p.Loudspeakers) {
		return nil, fmt.Errorf("no other loudspeaker passed last time, so there is none to measure against; calibrate the whole rig")
	}
	return chosen, nil
}

// Validate reports what would stop Measure from repeating the loudspeakers in Only.
func (o Options) Validate(p *rig.Profile) error {
	if len(o.Only) == 0 {
		return nil
	}
	if i := slices.IndexFunc(o.Only, func(m int) bool { return m < 0 || m >= len(p.Loudspeakers) }); i >= 0 {
		return fmt.Errorf("there is no loudspeaker %d; the profile has 1 to %d", o.Only[i]+1, len(p.Loudspeakers))
	}
	if o.Previous == nil {
		return fmt.Errorf("there is no calibration to repeat a loudspeaker of; calibrate the whole rig first")
	}
	// A simulated loudspeaker is repaired by changing its settings, which is no reason to refuse.
	now := setupOf(p, o.Simulated)
	now.Simulation = o.Previous.Setup.Simulation
	if differences := o.Previous.Setup.differences(now); len(differences) > 0 {
		return fmt.Errorf("the set-up has changed since the last calibration: %s; calibrate the whole rig", listed(differences, "; "))
	}
	return nil
}

// conclude derives from the loudspeakers' own figures all that concerns the rig as a whole.
func (c *Calibration) conclude(p *rig.Profile, previous *Calibration) {
	c.findTwins()
	c.Findings = append(c.Findings, c.locate(p)...)
	c.Findings = append(c.Findings, c.judge(p)...)
	c.align(p)
	if previous != nil {
		c.Findings = append(c.Findings, c.compare(p, previous)...)
	}
	c.recommend(p)
	c.Taps = cmp.Or(c.Taps, c.Recommendation.Taps, forecast.HeadTaps(p.Rate()))
	c.Findings = append(c.Findings, slices.Concat(c.checkSlot(p), c.checkRoom(p))...)
	for m := range c.Loudspeakers {
		c.Loudspeakers[m].Verdict = verdict.Good
		if c.Loudspeakers[m].Dead {
			c.Loudspeakers[m].Verdict = verdict.Failed
		}
	}
	for _, f := range c.Findings {
		if f.Loudspeaker > 0 {
			l := &c.Loudspeakers[f.Loudspeaker-1]
			l.Verdict = max(l.Verdict, f.Level)
		}
	}
}
