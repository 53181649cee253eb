package step

import (
	"context"
	"math"
	"time"

	"hrtfrig/internal/finding"
	"hrtfrig/internal/guard"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/turntable"
	"hrtfrig/verdict"
)

// SecureFirstPass notes in the manifest that the way there is whole and on disk, and that back is to
// follow. Then it has judge look at the folder as it is now, while the sound goes on and the table rests.
func (s *Stage) SecureFirstPass(ctx context.Context, back turntable.Turn, judge func(*sessiondir.Folder) error) error {
	// A reading may wait a second for its place, after a stall.
	rested := s.Bench.Stream.Now()
	if err := s.Await(ctx, func(turntable.Status) bool { return s.angles.written(rested) }); err != nil {
		return err
	}
	frames := s.Frames()
	reached, release := s.recorder.Checkpoint(frames)
	defer release()
	if err := s.Await(ctx, func(turntable.Status) bool { return reached() }); err != nil {
		return err
	}
	m := &s.Folder.Manifest
	m.Turn.Back = &sessiondir.WayBack{First: frames, From: back.From, To: back.To, Revolution: 360 / back.Speed}
	m.Xruns, m.Stalls = s.recording.Xruns(), s.recording.Stalls()
	if err := s.Folder.Save(); err != nil {
		return err
	}
	firstPass := s.Folder.FirstPass()
	return s.Beside(ctx, func() error { return judge(firstPass) })
}

// giveUpWayBack ends the sound upon a fault that would doom a take whose first pass were not safe.
func (s *Stage) giveUpWayBack(d *doom) error {
	s.Mute()
	m := &s.Folder.Manifest
	m.Steady.End = max(m.Turn.Back.First, min(m.Steady.End, d.frame))
	return s.Find(finding.WayBackLost.At(verdict.Good, "The way back is left out from %.1f s on, and the first pass stands. It was spoilt: %s",
		float64(m.Steady.End)/m.SampleRate, d.Message))
}

// Beside does work that takes the computer a while, and meanwhile keeps watch. After an error the
// work may still be going on.
func (s *Stage) Beside(ctx context.Context, work func() error) error {
	if !s.Bench.Realtime {
		return work() // the rig's time stands still meanwhile
	}
	done := guard.Start(work)
	if err := s.Await(ctx, func(turntable.Status) bool { return len(done) > 0 }); err != nil {
		return err
	}
	return <-done
}

// TurnBack enters Return and takes the table through the way back.
func (s *Stage) TurnBack(ctx context.Context, back turntable.Turn) error {
	s.Enter(Return)
	s.Update(func(p *Progress) { p.Hint = "keep still: the way back is measured too" })
	defer s.Update(func(p *Progress) { p.Hint = "" })
	if err := s.Bench.Drive.Start(ctx, back); err != nil {
		return err
	}
	first := s.Progress().Done
	return s.Await(ctx, func(status turntable.Status) bool {
		s.Update(func(p *Progress) {
			p.SecondsLeft = math.Abs(back.End-status.Angle) / back.Speed
			p.Done = max(p.Done, first+(1-first)*min(back.Progress(status.Angle), 1))
		})
		return !status.Moving
	})
}

// written reports that no reading from before a time is still held back.
func (l *timedLog) written(before time.Time) bool {
	return len(l.waiting) == 0 || l.waiting[0].heard.After(before)
}
