package method

import (
	"context"
	"time"

	"hrtfrig/calibration"
	"hrtfrig/internal/device/tables"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/judge/monitor"
	"hrtfrig/internal/judge/precheck"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/slots"
	"hrtfrig/playback"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// Sequence is the name of the method in which all loudspeakers play one sequence, each a slot
// later than the last, while the table turns once, and back.
const Sequence = "sequence"

type sequence struct{}

func (sequence) Name() string { return Sequence }

func sequencePeriod(p *rig.Profile) int {
	return playback.ExcitationPeriod(p.Excitation.Signal, len(p.Loudspeakers), p.Excitation.Taps)
}

func (sequence) Prepare(p *rig.Profile, c *calibration.Calibration) (*Programme, error) {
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
	take := &sequenceTake{source: order.Route(playback.NewShifted(period, len(p.Loudspeakers), e.Taps, amplitude)), length: len(period)}
	plan := planSequence(p, c, turn)
	countWayBack(&plan, p, turn)
	return &Programme{
		Plan: plan, Source: take.source, Slots: order, Admit: take.admit, Record: take.record,
		Check: precheck.Options{Period: period, Amplitude: amplitude, Revolution: time.Duration(plan.Revolution * float64(time.Second))},
	}, nil
}

// sequenceTake records one turn.
type sequenceTake struct {
	source playback.Source
	length int // of the excitation, with both signs of an odd-perfect one
	turn   turntable.Turn
	back   *turntable.Turn // nil if the table returns in silence
}

// admit plans the turn again, since a controller's own settings may change or forbid it.
func (t *sequenceTake) admit(s *step.Stage) (err error) {
	t.turn, err = s.Bench.Drive.PlanTurn(tables.Request(s.Profile))
	if err == nil {
		t.back = planWayBack(s.Profile, t.turn, s.Bench.Drive.PlanTurn)
	}
	return err
}

func (t *sequenceTake) record(ctx context.Context, s *step.Stage) error {
	played := make([]float32, t.length)
	t.source.Render(played, 0, 0)
	if err := s.Folder.WriteExcitation(played); err != nil {
		return err
	}
	p, period := s.Profile, sequencePeriod(s.Profile)
	s.NoteTurn(t.turn, max(p.Table.PreRoll, time.Duration(float64(period)/p.Rate()*float64(time.Second))))
	watch := monitor.Options{SampleRate: p.Rate(), Period: period, Speed: t.turn.Speed}
	if p.Excitation.Signal == playback.Noise {
		watch.Period = 0
	}
	var after time.Duration
	if t.back != nil {
		watch.Speed, after = max(watch.Speed, t.back.Speed), t.back.Total()
	}
	if err := startTurn(ctx, s, t.turn, t.source, int64(period), watch); err != nil {
		return err
	}
	if err := s.Turn(ctx, t.turn, after); err != nil {
		return err
	}
	if t.back != nil {
		if err := t.comeBack(ctx, s); err != nil {
			return err
		}
	}
	return s.FadeOut(ctx)
}

// comeBack hears the first pass out before the table moves again. The sound goes on meanwhile, so
// that both passes have one latency.
func (t *sequenceTake) comeBack(ctx context.Context, s *step.Stage) error {
	var slipped bool
	err := s.SecureFirstPass(ctx, *t.back, func(firstPass *sessiondir.Folder) error {
		// A take that cannot be judged is no sign of slipping, and the error will come again.
		inspection, err := sequence{}.Inspect(ctx, firstPass)
		slipped = err == nil && step.Slipped(inspection.Findings)
		return nil
	})
	if err != nil || slipped {
		return err
	}
	return s.TurnBack(ctx, *t.back)
}
