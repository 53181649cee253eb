// Package step holds the steps that every measuring method is made of: moving the table, playing,
// recording and waiting, all under watch. A method strings them together; the session that called
// it mutes the output, stops the table and keeps the recording on every way out.
package step

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"hrtfrig/calibration"
	"hrtfrig/capture"
	"hrtfrig/internal/device"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/judge/precheck"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/rig"
	"hrtfrig/turntable"
	"hrtfrig/verdict"
)

// tick is the time between two looks at the devices.
const tick = 20 * time.Millisecond

// Stage is a rig that has passed its check, with the operator's leave to move. Its methods are for
// one goroutine. Those that wait return an error as soon as a device or the disk fails.
type Stage struct {
	*Board
	Profile     *rig.Profile
	Calibration *calibration.Calibration
	Bench       *device.Bench
	Folder      *sessiondir.Folder
	// Check is what the check found, and CheckOptions what it was told. CheckOptions.Arrival is
	// the latest time from playing a sample until it is recorded at the centre of the head.
	Check        *record.Check
	CheckOptions precheck.Options
	// Checked is when that arrival was measured, by the stream's clock.
	Checked time.Time
	// Prompt asks the operator to do something and waits until it is done; nil if nobody is asked.
	Prompt func(ctx context.Context, instruction string) error
	// Part numbers the recording's files, from 1; see sessiondir.PartName.
	Part int
	// OnTick are called at every look at the devices. An error from one ends the take.
	OnTick []func() error
	// Zero is the tracker's reading while the head faces ahead. OnPose, unless nil, gets each pose
	// during the recording, and whether it follows closely on the last.
	Zero   pose.Rotation
	OnPose func(r pose.Rotation, joined bool)

	recorder  *sessiondir.Recorder
	recording *capture.Recording
	listener  *listener
	angles    *timedLog
	head      head
	logged    time.Time // of the last angle
}

// Find shows findings and adds them to the verdict. It returns a *Failure if one of them fails.
func (s *Stage) Find(findings ...verdict.Finding) error {
	s.Warn(findings...)
	s.Folder.Manifest.Findings = append(s.Folder.Manifest.Findings, findings...)
	for _, f := range findings {
		if f.Level == verdict.Failed {
			return &Failure{f}
		}
	}
	return nil
}

// Failure breaks off a take that is bound to fail.
type Failure struct{ Finding verdict.Finding }

func (f *Failure) Error() string { return f.Finding.Message }

// watch is the look at everything but the table.
func (s *Stage) watch() error {
	if err := s.Bench.Stream.Err(); err != nil {
		return err
	}
	if s.recording != nil {
		s.flushLogs()
		if err := s.recording.Err(); err != nil {
			return err
		}
		switch doom := s.listener.doom.Swap(nil); {
		case doom == nil:
		case s.Folder.Manifest.Secured():
			return s.giveUpWayBack(doom)
		default:
			return s.Find(doom.Finding)
		}
	}
	if err := s.followHead(); err != nil {
		return err
	}
	for _, look := range s.OnTick {
		if err := look(); err != nil {
			return err
		}
	}
	return nil
}

// Await lets time pass until done. Meanwhile it polls the table, if there is one, and logs its angle.
func (s *Stage) Await(ctx context.Context, done func(turntable.Status) bool) error {
	for {
		var status turntable.Status
		var err error
		if s.Bench.Drive != nil {
			status, _, err = s.Bench.Drive.Poll(ctx)
		}
		if err == nil {
			err = s.observe(status)
		}
		if err != nil || done(status) {
			return errors.Join(err, ctx.Err())
		}
		if err := s.Bench.Stream.Sleep(ctx, tick); err != nil {
			return err
		}
	}
}

// AwaitFrame waits until so many frames have been recorded.
func (s *Stage) AwaitFrame(ctx context.Context, frame int64) error {
	return s.Await(ctx, func(turntable.Status) bool { return s.Frames() >= frame })
}

// Wait lets d pass.
func (s *Stage) Wait(ctx context.Context, d time.Duration) error {
	end := s.Bench.Stream.Now().Add(d)
	return s.Await(ctx, func(turntable.Status) bool { return !s.Bench.Stream.Now().Before(end) })
}

// Ask gives the operator an instruction and waits until it has been followed.
func (s *Stage) Ask(ctx context.Context, instruction string) error {
	s.Log.Info().Msg(instruction)
	if s.Prompt == nil {
		return nil
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	answer := make(chan error, 1)
	go func() {
		defer func() {
			if cause := recover(); cause != nil {
				answer <- fmt.Errorf("%w: %v", capture.ErrPanic, cause)
			}
		}()
		answer <- s.Prompt(ctx, instruction)
	}()
	if err := s.Await(ctx, func(turntable.Status) bool { return len(answer) > 0 }); err != nil {
		return err
	}
	return <-answer
}

func (s *Stage) observe(status turntable.Status) error {
	if s.Bench.Drive != nil {
		s.Update(func(p *Progress) { p.Angle = status.Angle })
		// What a manual table reckons means nothing until the operator has marked its zero.
		known := !s.Bench.Drive.Capabilities().Manual || status.Moving
		if s.angles != nil && known && !status.Time.Equal(s.logged) {
			s.logged = status.Time
			s.angles.add(s.heardAt(status.Time), turntable.SourceAzimuth(status.Angle))
		}
	}
	return s.watch()
}

// FramesIn converts a time to frames, rounding up.
func (s *Stage) FramesIn(d time.Duration) int64 {
	return int64(math.Ceil(d.Seconds() * s.Profile.Rate()))
}
