// Package session runs a measurement from a profile to a SOFA file, and works on the session
// folders that measurements and imports leave.
//
// A measurement is a state machine: check, confirm, home, run up, record, run down, return,
// identify, export. It may abort from any state, by an error, a panic or the end of its context,
// and then always mutes the output, stops the table and keeps what was recorded.
package session

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"

	"hrtfrig/capture"
	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/rig"
)

type (
	// State names a step of the machine.
	State = step.State
	// Progress is a session at one moment.
	Progress = step.Progress
	// Plan is what a take will cost and give.
	Plan = method.Plan
)

// Options say how to run a session.
type Options struct {
	// Folder is where the session goes. It must be absent or empty.
	Folder string
	// Resume completes the stop-and-go session that Folder holds, instead.
	Resume bool
	// Subject is a code for the person; Note is free text. Both are stored.
	Subject, Note string
	// Simulate swaps the profile's devices for simulated ones, which run as fast as they can
	// unless Realtime is set.
	Simulate, Realtime bool
	// Identify tunes the identification. The azimuth step is the profile's if left 0.
	Identify identify.Options
	// Confirm is asked after a check that has not failed, and nothing moves unless it returns nil.
	// Only a simulated session may go without.
	Confirm func(ctx context.Context, checkup *Checkup) error
	// Prompt asks the operator to do something and waits until it is done. It may be nil.
	Prompt func(ctx context.Context, instruction string) error
	// Log receives the session's log as lines of zerolog's JSON. It may be nil, or slow.
	Log io.Writer
}

// Session is one use of a rig: one Check or one Measure.
type Session struct {
	options Options
	// stage fills up as the session goes on.
	stage     *step.Stage
	method    method.Method
	programme *method.Programme
	journal   *journal
	set       *hrir.Set // as it was written
	resumed   *sessiondir.Folder

	// Tests inject the disk's faults through this.
	wrapFile func(sessiondir.File) sessiondir.File
}

// New prepares a session, and touches neither device nor file.
func New(p *rig.Profile, o Options) *Session {
	o.Simulate = o.Simulate || p.Simulated()
	return &Session{options: o, stage: &step.Stage{Board: step.NewBoard(), Profile: p, Prompt: o.Prompt, Part: 1}}
}

// Progress may be called from any goroutine, as often as one likes.
func (s *Session) Progress() Progress { return s.stage.Progress() }

// begin starts the log, which end completes.
func (s *Session) begin() error {
	if s.journal != nil {
		return errors.New("a session runs only once; make a new one")
	}
	s.journal, s.stage.Log = newJournal(s.options.Log)
	return s.stage.Profile.Check()
}

func (s *Session) end(err error) {
	if s.journal == nil || s.journal.closed {
		return
	}
	if err != nil {
		s.stage.Log.Error().Err(err).Msg("the session has ended early")
	}
	s.journal.close()
	if s.stage.Folder != nil {
		s.stage.Folder.Close()
	}
}

// guarded turns a panic in work into an error, so that the caller's way out is always taken.
func (s *Session) guarded(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			s.stage.Log.Error().Bytes("stack", debug.Stack()).Msg("panic")
			err = fmt.Errorf("%w: %v", capture.ErrPanic, cause)
		}
	}()
	return work()
}

// abort enters the last state of a session that ends early.
func (s *Session) abort() {
	if state := s.Progress().State; state != step.Done && state != step.Aborted {
		s.stage.Enter(step.Aborted)
	}
}
