// Package session runs a measurement from a profile to a SOFA file, and works on the session
// folders that measurements and imports leave.
//
// A measurement is a state machine: check, confirm, home, run up, record, run down, return,
// identify, export. It may abort from any state, by an error, a panic or the end of its context,
// and then always mutes the output, stops the table and keeps what was recorded.
package session

import (
	"cmp"
	"context"
	"errors"
	"io"
	"sync/atomic"

	"hrtfrig/calibration"
	"hrtfrig/identify"
	"hrtfrig/internal/device"
	"hrtfrig/internal/guard"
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
	// Only a simulated session may go without. It may call ListenAgain.
	Confirm func(ctx context.Context, checkup *Checkup) error
	// Prompt asks the operator to do something and waits until it is done. It may be nil.
	Prompt func(ctx context.Context, instruction string) error
	// Log receives the session's log as lines of zerolog's JSON. It may be nil, slow or stuck.
	Log io.Writer
	// Devices hands out the rig. If nil, those of the profile are opened.
	Devices device.Opener
}

// Session is one use of a rig: one Check or one Measure.
type Session struct {
	options Options
	profile *rig.Profile // as it was given
	board   *step.Board
	journal *journal

	// What the session has taken hold of, in this order. The way out lets go of whatever is not nil.
	resumed   *sessiondir.Folder
	prepared  *preparation
	bench     *device.Bench
	dosimeter *dosimeter
	folder    *sessiondir.Folder
	take      *step.Take
	export    *export

	// waiting is nil except while Options.Confirm runs.
	waiting *waiting
	// firstPass is what has been made of it since the table turned round; nil for none.
	firstPass atomic.Pointer[headStart]
	table     tableWord
	// earlier is the exposure of a resumed session so far.
	earlier *calibration.Exposure

	// Tests inject faults through these: the disk's, and any other at a look at the devices.
	wrapFile func(sessiondir.File) sessiondir.File
	onLook   func()
}

// New prepares a session, and touches neither device nor file.
func New(p *rig.Profile, o Options) *Session {
	o.Simulate = o.Simulate || p.Simulated()
	return &Session{options: o, profile: p, board: step.NewBoard()}
}

// Progress may be called from any goroutine, as often as one likes.
func (s *Session) Progress() Progress { return s.board.Progress() }

// begin starts the log, which end completes.
func (s *Session) begin() error {
	if s.journal != nil {
		return errors.New("a session runs only once; make a new one")
	}
	s.journal, s.board.Log = newJournal(s.options.Log)
	return nil
}

func (s *Session) end(err error) {
	if err != nil {
		s.board.Log.Error().Err(err).Msg("the session has ended early")
	}
	s.journal.close()
	if s.folder != nil {
		s.folder.Close()
	}
}

// guarded turns a panic in work into an error, so that the caller's way out is always taken.
func (s *Session) guarded(work func() error) error {
	err := guard.Run(work)
	if caught := (*guard.Panic)(nil); errors.As(err, &caught) {
		s.board.Log.Error().Bytes("stack", caught.Stack).Msg("panic")
	}
	return err
}

// watch is the session's part of every look at the devices.
func (s *Session) watch() error {
	if s.onLook != nil {
		s.onLook()
	}
	return cmp.Or(s.journal.err(), s.export.panicked(), s.dosimeter.check(nil))
}

// abort enters the last state of a session that ends early.
func (s *Session) abort() {
	if state := s.Progress().State; state != step.Done && state != step.Aborted {
		s.board.Enter(step.Aborted)
	}
}
