package session

import (
	"context"
	"errors"
	"fmt"
	"os"

	"hrtfrig/internal/sessiondir"
)

// reopen takes up a session that was broken off, with the calibration that it began with.
func (s *Session) reopen(ctx context.Context) (err error) {
	s.resumed, err = sessiondir.Open(s.options.Folder)
	if err != nil {
		return err
	}
	f, p := s.resumed, s.profile
	switch m := &f.Manifest; {
	case m.State == sessiondir.Recording:
		return fmt.Errorf("%s is still being recorded, or was left so by a crash; then run 'hrtfrig recover %[1]s' first", f.Path)
	case m.Method != p.Method || p.Excitation.Taps != 0 && m.Taps != p.Excitation.Taps,
		(m.Origin == sessiondir.Simulated) != s.options.Simulate, m.Origin == sessiondir.Imported:
		return fmt.Errorf("%s was %s with the method %s and %d taps; resume it with the profile and the flags that it began with",
			f.Path, m.Origin, m.Method, m.Taps)
	case s.options.Subject != "" && s.options.Subject != m.Subject:
		return fmt.Errorf("%s is of the subject %q; resume it with the same person", f.Path, m.Subject)
	}
	return f.Verify(ctx)
}

// resume has the programme complete a take that was broken off.
func (p *preparation) resume(f *sessiondir.Folder) error {
	switch {
	case p.programme.Resume == nil:
		return errors.New("only a stop-and-go session can be resumed; 'hrtfrig identify' gives the sector that a turn recorded")
	case p.profile.Excitation.Taps != f.Manifest.Taps:
		return fmt.Errorf("%s was recorded with %d taps; set excitation.taps to that", f.Path, f.Manifest.Taps)
	}
	return p.programme.Resume(f)
}

// continueFolder returns a new part to record into, so that no raw file changes.
func (s *Session) continueFolder() (part int, err error) {
	f := s.resumed
	if err := f.Hold(); err != nil {
		return 0, err
	}
	s.folder, s.earlier, part = f, f.Manifest.Exposure, 1
	for f.Has(sessiondir.PartName(sessiondir.EarsFile, part)) {
		part++
	}
	f.Manifest.State, f.Manifest.Cause, f.Manifest.Inspection, f.Wrap = sessiondir.Recording, "", nil, s.wrapFile
	// What was computed from fewer positions no longer describes the folder.
	_ = os.Remove(f.File(sessiondir.SOFAFile))
	return part, errors.Join(f.Save(), s.journal.file.open(f.File(sessiondir.LogFile)))
}
