package step

import (
	"context"
	"math"
	"time"

	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/turntable"
	"hrtfrig/verdict"
)

// comeBack records the way back, unless the table has slipped. The sound goes on while the table
// rests, so that both passes have one latency.
func (t *Take) comeBack(ctx context.Context, back turntable.Turn) error {
	safe, err := t.secureFirstPass(ctx, back)
	if err != nil || !safe {
		return err
	}
	t.Enter(Return)
	t.Update(func(p *Progress) { p.Hint = "keep still: the way back is measured too" })
	defer t.Update(func(p *Progress) { p.Hint = "" })
	if err := t.bench.Drive.Start(ctx, back); err != nil {
		return err
	}
	first := t.Progress().Done
	return t.Await(ctx, func(status turntable.Status) bool {
		t.Update(func(p *Progress) {
			p.SecondsLeft = math.Abs(back.End-status.Angle) / back.Speed
			p.Done = max(p.Done, first+(1-first)*min(back.Progress(status.Angle), 1))
		})
		return !status.Moving
	})
}

// secureFirstPass puts the way there on disk, says so in the manifest, and has it judged.
func (t *Take) secureFirstPass(ctx context.Context, back turntable.Turn) (mayReturn bool, err error) {
	// After a stall, a reading may wait a second for its place.
	rested := t.Now()
	if err := t.Await(ctx, func(turntable.Status) bool { return t.angles.written(rested) }); err != nil {
		return false, err
	}
	frames := t.Frames()
	reached, release := t.recorder.Checkpoint(frames)
	defer release()
	if err := t.Await(ctx, func(turntable.Status) bool { return reached() }); err != nil {
		return false, err
	}
	f := t.Folder()
	f.Manifest.Turn.Back = &sessiondir.WayBack{First: frames, From: back.From, To: back.To, Revolution: 360 / back.Speed}
	t.noteLosses()
	if err := f.Save(); err != nil {
		return false, err
	}
	firstPass, safe := f.FirstPass(), false
	err = t.Beside(ctx, func() (err error) {
		safe, err = t.order.MayReturn(firstPass)
		return err
	})
	return err == nil && safe, err
}

// written reports that no reading from before a time is still held back.
func (l *timedLog) written(before time.Time) bool {
	return len(l.waiting) == 0 || l.waiting[0].heard.After(before)
}

// giveUpWayBack ends the sound upon a fault that would doom a take whose first pass were not safe.
func (t *Take) giveUpWayBack(d *doom) {
	t.Mute()
	m := &t.Folder().Manifest
	m.Steady.End = max(m.Turn.Back.First, min(m.Steady.End, d.frame))
	t.Note(finding.WayBackLost.At(verdict.Good, "The way back is left out from %.1f s on, and the first pass stands. It was spoilt: %s",
		float64(m.Steady.End)/m.SampleRate, d.Message))
}
