// Package step holds the steps that every measuring method is made of: moving the table, playing,
// recording and waiting, all under watch. A method strings them together; the session that called
// it mutes the output, stops the table and keeps the recording on every way out.
package step

import (
	"context"
	"errors"
	"math"
	"time"

	"hrtfrig/internal/device"
	"hrtfrig/internal/guard"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// tick is the time between two looks at the devices.
const tick = 20 * time.Millisecond

// Setup is what a Rig is made of.
type Setup struct {
	Board   *Board
	Profile *rig.Profile
	Bench   *device.Bench
	// Prompt asks the operator to do something and waits until it is done; nil if nobody is asked.
	Prompt func(ctx context.Context, instruction string) error
	// Watch is called at every look at the devices. An error from it ends the step.
	Watch func() error
}

// Rig has the steps that need no recording. They are for one goroutine, and those that wait return
// an error as soon as a device fails.
type Rig struct {
	*Board
	profile *rig.Profile
	bench   *device.Bench
	prompt  func(ctx context.Context, instruction string) error
	watch   func(turntable.Status) error
}

// NewRig touches no device.
func NewRig(s Setup) Rig {
	return Rig{s.Board, s.Profile, s.Bench, s.Prompt, func(turntable.Status) error { return s.Watch() }}
}

// look shows the table's angle, and reports any failure.
func (r Rig) look(status turntable.Status) error {
	if r.bench.Drive != nil {
		r.Update(func(p *Progress) { p.Angle = status.Angle })
	}
	if err := r.bench.Stream.Err(); err != nil {
		return err
	}
	return r.watch(status)
}

// Await lets time pass until done. Meanwhile it polls the table, if there is one.
func (r Rig) Await(ctx context.Context, done func(turntable.Status) bool) error {
	for {
		var status turntable.Status
		var err error
		if r.bench.Drive != nil {
			status, _, err = r.bench.Drive.Poll(ctx)
		}
		if err == nil {
			err = r.look(status)
		}
		if err != nil || done(status) {
			return errors.Join(err, ctx.Err())
		}
		if err := r.bench.Stream.Sleep(ctx, tick); err != nil {
			return err
		}
	}
}

// Wait lets d pass.
func (r Rig) Wait(ctx context.Context, d time.Duration) error {
	end := r.Now().Add(d)
	return r.Await(ctx, func(turntable.Status) bool { return !r.Now().Before(end) })
}

// Beside does work that takes the computer a while, and meanwhile keeps watch. After an error the
// work may still be going on.
func (r Rig) Beside(ctx context.Context, work func() error) error {
	if !r.bench.Realtime {
		return work() // the rig's time stands still meanwhile
	}
	done := guard.Start(work)
	if err := r.Await(ctx, func(turntable.Status) bool { return len(done) > 0 }); err != nil {
		return err
	}
	return <-done
}

// longestPrompt bounds a recording whose operator has walked away.
const longestPrompt = 10 * time.Minute

// Ask gives the operator an instruction and waits until it has been followed. Call it in silence.
func (r Rig) Ask(ctx context.Context, instruction string) error {
	r.Log.Info().Msg(instruction)
	if r.prompt == nil {
		return nil
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	answer, end := guard.Start(func() error { return r.prompt(ctx, instruction) }), r.Now().Add(longestPrompt)
	if !r.bench.Realtime {
		return <-answer
	}
	if err := r.Await(ctx, func(turntable.Status) bool { return len(answer) > 0 || r.Now().After(end) }); err != nil {
		return err
	}
	if len(answer) == 0 {
		return errors.New("the instruction was not confirmed within 10 minutes; measure again when everybody is ready")
	}
	return <-answer
}

// Now reads the stream's clock.
func (r Rig) Now() time.Time { return r.bench.Stream.Now() }

// BufferFrames is the size of the stream's latest callback.
func (r Rig) BufferFrames() int { return r.bench.Stream.BufferFrames() }

// FramesIn converts a time to frames, rounding up.
func (r Rig) FramesIn(d time.Duration) int64 {
	return int64(math.Ceil(d.Seconds() * r.profile.Rate()))
}

func (r Rig) timeOf(frames float64) time.Duration {
	return time.Duration(frames / r.profile.Rate() * float64(time.Second))
}
