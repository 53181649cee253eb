package step

import (
	"context"
	"math"
	"slices"
	"time"

	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/precheck"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/turntable"
	"hrtfrig/verdict"
)

// sideAngle turns the person far enough from the arc to tell left from right.
const sideAngle = 18 // degrees

// GoTo moves the table to an angle and waits until it is there.
func (s *Stage) GoTo(ctx context.Context, angle float64) error {
	return s.Bench.Drive.GoTo(ctx, angle, s.observe)
}

// Approach enters Home, homes the table and brings it to start. Unless the check could tell that
// the ears are not swapped, it finds out on the way. Call it before StartRecording.
func (s *Stage) Approach(ctx context.Context, start float64) error {
	s.Enter(Home)
	drive := s.Bench.Drive
	if drive.Capabilities().Manual {
		return ctx.Err()
	}
	if err := drive.Home(ctx, s.observe); err != nil {
		return err
	}
	if !s.Check.SideConfirmed && !s.Check.Cable {
		side := start
		if math.Abs(math.Sin(side*math.Pi/180)) < math.Sin(sideAngle*math.Pi/180) {
			side = math.Copysign(min(sideAngle, float64(s.Profile.Limits.Travel)), start)
		}
		if err := s.checkSide(ctx, side); err != nil {
			return err
		}
	}
	return s.GoTo(ctx, start)
}

func (s *Stage) checkSide(ctx context.Context, angle float64) error {
	if err := s.GoTo(ctx, angle); err != nil {
		return err
	}
	s.CheckOptions.TableAngle = angle
	side, err := precheck.Side(ctx, s.Bench.Stream, s.Profile, s.CheckOptions)
	if err != nil {
		return err
	}
	if side.Arrival != s.CheckOptions.Arrival {
		s.CheckOptions.Arrival, s.Checked = side.Arrival, s.Bench.Stream.Now()
	}
	return s.Find(side.Findings...)
}

// NoteTurn describes a turn in the manifest, which is saved when the sound starts. Of the run-up
// and the run-down, so much as the table covers in margin counts too.
func (s *Stage) NoteTurn(turn turntable.Turn, margin time.Duration) {
	extra := math.Copysign(turn.Speed*margin.Seconds(), turn.To-turn.From)
	s.Folder.Manifest.Turn = &sessiondir.Turn{
		From: turn.From - extra, To: turn.To + extra, Revolution: 360 / turn.Speed,
		Manual: s.Bench.Drive.Capabilities().Manual, IndexAngle: float64(s.Profile.Table.IndexAngle),
	}
}

// Turn takes the table from the turn's start to its end, through RunUp, Record and RunDown. The
// person has to keep still for a time after it.
func (s *Stage) Turn(ctx context.Context, turn turntable.Turn, after time.Duration) error {
	s.Enter(RunUp)
	if s.Bench.Drive.Capabilities().Manual {
		if err := s.Ask(ctx, "Start the table. Confirm as it passes 0° at full speed."); err != nil {
			return err
		}
	}
	if err := s.Bench.Drive.Start(ctx, turn); err != nil {
		return err
	}
	until := func(share float64) func(turntable.Status) bool {
		return func(status turntable.Status) bool {
			done := turn.Progress(status.Angle)
			s.Update(func(p *Progress) {
				p.Done = max(0, min(done, 1)) * turn.Total().Seconds() / (turn.Total() + after).Seconds()
				p.SecondsLeft = math.Abs(turn.End-status.Angle)/turn.Speed + after.Seconds()
			})
			return done >= share || !status.Moving
		}
	}
	if err := s.Await(ctx, until(0)); err != nil {
		return err
	}
	s.Enter(Record)
	if err := s.Await(ctx, until(1)); err != nil {
		return err
	}
	s.Enter(RunDown)
	return s.Await(ctx, until(math.Inf(1)))
}

// Unwind enters Return and brings the table back to zero, the way it came.
func (s *Stage) Unwind(ctx context.Context) error {
	if s.Bench.Drive == nil {
		return ctx.Err()
	}
	s.Enter(Return)
	if s.Bench.Drive.Capabilities().Manual {
		s.Log.Warn().Msg("Stop the table, and turn it back to unwind the cables.")
		return ctx.Err()
	}
	return s.GoTo(ctx, 0)
}

// Slipped reports whether the ears have heard that the table did not follow its controller. Such a
// table must not be sent back, since it would wind the cables.
func Slipped(findings verdict.Findings) bool {
	return slices.ContainsFunc(findings, func(f verdict.Finding) bool { return finding.TableStalled.Is(f) && f.Level == verdict.Failed })
}
