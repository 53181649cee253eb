// Package sequence is the method in which all loudspeakers play one sequence, each in a slot of its
// own, while the table turns once, and back.
package sequence

import (
	"context"

	"hrtfrig/calibration"
	"hrtfrig/identify"
	"hrtfrig/internal/device/tables"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/judge/monitor"
	"hrtfrig/internal/judge/precheck"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir/slots"
	"hrtfrig/playback"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// Name is the method's in a profile and in a manifest.
const Name = "sequence"

// New returns the method.
func New() method.Method { return renumbering{} }

type sequence struct{}

func (sequence) Name() string { return Name }

func (sequence) Prepare(p *rig.Profile, c *calibration.Calibration) (*method.Programme, error) {
	if err := CheckTurn(p); err != nil {
		return nil, err
	}
	turn, err := tables.Plan(p, tables.Request(p))
	if err != nil {
		return nil, err
	}
	e := p.Excitation
	period, err := playback.NewExcitation(e.Signal, len(p.Loudspeakers), e.Taps, p.Rate(), e.Seed)
	if err != nil {
		return nil, err
	}
	amplitude := dsp.Amplitude(float64(e.Level))
	order := slots.Of(p)
	source := order.Route(playback.NewShifted(period, len(p.Loudspeakers), e.Taps, amplitude))
	plan := planSequence(p, c, turn)
	countWayBack(&plan, p, turn)
	if err := method.CheckManualTurn(p, turn, method.Seconds(plan.PeriodSeconds)); err != nil {
		return nil, err
	}
	take := &sequenceTake{profile: p, source: source, length: len(period)}
	return &method.Programme{
		Plan: plan, Source: source, Slots: order, Admit: take.admit, Record: take.record,
		Check: precheck.Options{Period: period, Amplitude: amplitude, Revolution: method.Seconds(plan.Revolution)},
	}, nil
}

func (sequence) CheckOptions(o identify.Options) error { return o.Check() }

// sequenceTake records one turn.
type sequenceTake struct {
	profile *rig.Profile
	source  playback.Source
	length  int // of the excitation, with both signs of an odd-perfect one
	there   turntable.Turn
	back    *turntable.Turn
}

// admit plans the turn again, since a controller's own settings may change or forbid it.
func (t *sequenceTake) admit(drive *turntable.Drive) (err error) {
	t.there, err = drive.PlanTurn(tables.Request(t.profile))
	if err == nil {
		t.back = planWayBack(t.profile, t.there, drive.PlanTurn)
	}
	return err
}

func (t *sequenceTake) record(ctx context.Context, take *step.Take, b step.Bearings) error {
	played := make([]float32, t.length)
	t.source.Render(played, 0, 0)
	if err := take.Folder().WriteExcitation(played); err != nil {
		return err
	}
	p, period := t.profile, method.Period(t.profile)
	watch := monitor.Options{SampleRate: p.Rate(), Period: period, Speed: t.there.Speed}
	if p.Excitation.Signal == playback.Noise {
		watch.Period = 0
	}
	if t.back != nil {
		watch.Speed = max(watch.Speed, t.back.Speed)
	}
	return take.Travel(ctx, b, step.Trip{
		There: t.there, Back: t.back, Margin: max(p.Table.PreRoll, method.Seconds(float64(period)/p.Rate())),
		Sound: step.Steady{Source: t.source, Settle: int64(period), Monitor: watch},
	})
}
