package method

import (
	"context"
	"fmt"
	"math"
	"time"

	"hrtfrig/calibration"
	"hrtfrig/identify"
	"hrtfrig/internal/device/tables"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/judge/inspect"
	"hrtfrig/internal/measure/step"
	"hrtfrig/playback"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// Sequence is the name of the method in which all loudspeakers play one sequence, each a slot
// later than the last, while the table turns once.
const Sequence = "sequence"

type sequence struct{}

func (sequence) Name() string { return Sequence }

// CheckTurn refuses a turn of the method Sequence that is too fast for its period.
func CheckTurn(p *rig.Profile) error {
	if p.Method != Sequence {
		return nil
	}
	period, seconds := sequencePeriod(p), p.Table.Revolution.Seconds()
	least := identify.LeastTurn(p.Rate(), period)
	if seconds >= least {
		return nil
	}
	advice := math.Ceil(max(least, shortestTurn(p, sequenceConditions(p, nil))))
	return fmt.Errorf("a turn of %g s is too fast for a period of %d samples: it holds only %.0f periods, so neighbouring directions would blur; the least is %g s, and a sound turn takes %g s; or use fewer loudspeakers or taps",
		seconds, period, math.Floor(seconds*p.Rate()/float64(period)), math.Ceil(least), advice)
}

func sequencePeriod(p *rig.Profile) int {
	return playback.ExcitationPeriod(p.Excitation.Signal, len(p.Loudspeakers), p.Excitation.Taps)
}

func sequenceConditions(p *rig.Profile, c *calibration.Calibration) identify.Conditions {
	// A ternary or odd-perfect period is a little longer than its slots, which counts as more taps.
	loudspeakers := len(p.Loudspeakers)
	return identify.Conditions{
		SampleRate: p.Rate(), Loudspeakers: loudspeakers, Taps: sequencePeriod(p) / loudspeakers,
		Revolution: p.Table.Revolution.Seconds(), PeakSNR: peakSNR(p, c),
	}
}

// shortestTurn is in seconds, within the speed limit; 0 if no turn would be inaudibly wrong.
func shortestTurn(p *rig.Profile, conditions identify.Conditions) float64 {
	seconds := identify.ShortestTurn(conditions)
	if !(seconds > 0) || math.IsInf(seconds, 0) {
		return 0
	}
	return max(seconds, 360/float64(p.Limits.Speed))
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
	take := &sequenceTake{source: playback.NewShifted(period, len(p.Loudspeakers), e.Taps, amplitude), length: len(period)}
	plan := planSequence(p, c, turn)
	return &Programme{
		Plan: plan, Source: take.source, Admit: take.admit, Record: take.record,
		Check: inspect.CheckOptions{Period: period, Amplitude: amplitude, Revolution: time.Duration(plan.Revolution * float64(time.Second))},
	}, nil
}

func planSequence(p *rig.Profile, c *calibration.Calibration, turn turntable.Turn) Plan {
	conditions := sequenceConditions(p, c)
	conditions.Revolution = 360 / turn.Speed
	forecast := identify.Predict(conditions)
	plan := Plan{
		Method: Sequence, Period: sequencePeriod(p), Revolution: conditions.Revolution, ShortestTurn: shortestTurn(p, conditions),
		Directions: ringDirections(p), PeakSNR: conditions.PeakSNR, NMSE: forecast.NMSE, Inaudible: forecast.Inaudible,
	}
	plan.PeriodSeconds = float64(plan.Period) / p.Rate()
	plan.Resolution = turn.Speed * plan.PeriodSeconds
	plan.Sound = (turn.Total() + 2*p.Excitation.Fade).Seconds() + plan.PeriodSeconds
	plan.Duration = plan.Sound + (checkTime + turn.Positioning + turn.Unwinding).Seconds()
	plan.Disk = diskBytes(p, plan.Sound, plan.Directions)
	return plan
}

// sequenceTake records one turn.
type sequenceTake struct {
	source *playback.Shifted
	length int // of the excitation, with both signs of an odd-perfect one
	turn   turntable.Turn
}

// admit plans the turn again, since a controller's own settings may change or forbid it.
func (t *sequenceTake) admit(s *step.Stage) (err error) {
	t.turn, err = s.Bench.Drive.PlanTurn(tables.Request(s.Profile))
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
	monitor := inspect.MonitorOptions{SampleRate: p.Rate(), Period: period, Speed: t.turn.Speed}
	if p.Excitation.Signal == playback.Noise {
		monitor.Period = 0
	}
	return recordTurn(ctx, s, t.turn, t.source, int64(period), monitor)
}
