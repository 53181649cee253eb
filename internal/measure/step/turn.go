package step

import (
	"context"
	"math"
	"time"

	"hrtfrig/internal/sessiondir"
	"hrtfrig/turntable"
)

// Trip is a turn of the table under an endless programme.
type Trip struct {
	There turntable.Turn
	// Back is nil if the table returns in silence, or by hand.
	Back *turntable.Turn
	// Of the run-up and the run-down, so much as the table covers in Margin counts too.
	Margin time.Duration
	Sound  Steady
}

// Travel records a trip, from Home until the sound has faded and the table rests.
func (t *Take) Travel(ctx context.Context, b Bearings, trip Trip) error {
	b, err := t.Approach(ctx, b, trip.There.Start)
	if err != nil {
		return err
	}
	t.Enter(RunUp)
	t.noteTurn(trip.There, trip.Margin)
	if err := t.Start(b, t.tiltWatch()); err != nil {
		return err
	}
	setOff := t.setOffDriven
	if t.manual() {
		setOff = t.setOffByHand
	}
	turn, err := setOff(ctx, trip.There, trip.Sound)
	if err != nil {
		return err
	}
	var after time.Duration
	if trip.Back != nil {
		after = trip.Back.Total()
	}
	if err := t.followTurn(ctx, turn, after); err != nil {
		return err
	}
	if trip.Back != nil {
		if err := t.comeBack(ctx, *trip.Back); err != nil {
			return err
		}
	}
	return t.FadeOut(ctx)
}

// noteTurn describes a turn in the manifest, which is saved when the sound starts.
func (t *Take) noteTurn(turn turntable.Turn, margin time.Duration) {
	extra := math.Copysign(turn.Speed*margin.Seconds(), turn.To-turn.From)
	t.Folder().Manifest.Turn = &sessiondir.Turn{
		From: turn.From - extra, To: turn.To + extra, Revolution: 360 / turn.Speed,
		Manual: t.manual(), IndexAngle: float64(t.profile.Table.IndexAngle),
	}
}

// setOffDriven starts the table once the sound has settled.
func (t *Take) setOffDriven(ctx context.Context, turn turntable.Turn, sound Steady) (turntable.Turn, error) {
	if err := t.PlaySteadily(ctx, sound); err != nil {
		return turn, err
	}
	return turn, t.bench.Drive.Start(ctx, turn)
}

// setOffByHand waits in silence for the operator's mark, however long that takes. The sound starts at
// the mark, so the turn that it returns goes on for as long as the sound took to settle.
func (t *Take) setOffByHand(ctx context.Context, turn turntable.Turn, sound Steady) (turntable.Turn, error) {
	if err := t.Ask(ctx, "Start the table. Confirm as it passes 0° at full speed."); err != nil {
		return turn, err
	}
	lead := SettlingTime(t.profile.Excitation.Fade, t.timeOf(float64(sound.Settle)+max(0, t.bearings.Arrival)))
	end := max(math.Abs(turn.End), min(360+turn.Speed*lead.Seconds(), float64(t.profile.Limits.Travel)))
	turn.To = math.Copysign(end, turn.End)
	turn.End = turn.To
	if err := t.bench.Drive.Start(ctx, turn); err != nil {
		return turn, err
	}
	return turn, t.PlaySteadily(ctx, sound)
}

// SettlingTime is how much longer than one turn a table that is started by hand must run.
func SettlingTime(fade, settle time.Duration) time.Duration {
	// A programme starts within a few buffers, and such a table's last angle is up to 0.1 s old.
	const slack = 250 * time.Millisecond
	return fade + settle + slack
}

// followTurn waits through RunUp, Record and RunDown. The person has to keep still for a time after it.
func (t *Take) followTurn(ctx context.Context, turn turntable.Turn, after time.Duration) error {
	whole := turn.Total().Seconds() / (turn.Total() + after).Seconds()
	until := func(share float64) func(turntable.Status) bool {
		return func(status turntable.Status) bool {
			done := turn.Progress(status.Angle)
			t.Update(func(p *Progress) {
				p.Done = max(0, min(done, 1)) * whole
				p.SecondsLeft = math.Abs(turn.End-status.Angle)/turn.Speed + after.Seconds()
			})
			return done >= share || !status.Moving
		}
	}
	if err := t.Await(ctx, until(0)); err != nil {
		return err
	}
	t.Enter(Record)
	if err := t.Await(ctx, until(1)); err != nil {
		return err
	}
	t.Enter(RunDown)
	return t.Await(ctx, until(math.Inf(1)))
}
