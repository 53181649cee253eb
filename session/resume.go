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
	if s.resumed, err = sessiondir.Open(s.options.Folder); err != nil {
		return err
	}
	f, p := s.resumed, s.stage.Profile
	switch m := &f.Manifest; {
	case m.State == sessiondir.Recording:
		return fmt.Errorf("%s is still being recorded, or was left so by a crash; then run 'hrtfrig recover %[1]s' first", f.Path)
	case m.Method != p.Method || p.Excitation.Taps != 0 && m.Taps != p.Excitation.Taps || (m.Origin == sessiondir.Simulated) != s.options.Simulate || m.Origin == sessiondir.Imported:
		return fmt.Errorf("%s was %s with the method %s and %d taps; resume it with the profile and the flags that it began with", f.Path, m.Origin, m.Method, m.Taps)
	case s.options.Subject != "" && s.options.Subject != m.Subject:
		return fmt.Errorf("%s is of the subject %q; resume it with the same person", f.Path, m.Subject)
	}
	return f.Verify(ctx)
}

// continueFolder records into a new part, so that no raw file changes.
func (s *Session) continueFolder() error {
	st, f := s.stage, s.resumed
	if err := f.Hold(); err != nil {
		return err
	}
	st.Folder = f
	for f.Has(sessiondir.PartName(sessiondir.EarsFile, st.Part)) {
		st.Part++
	}
	f.Manifest.State, f.Manifest.Cause, f.Manifest.Inspection, f.Wrap = sessiondir.Recording, "", nil, s.wrapFile
	// What was computed from fewer positions no longer describes the folder.
	_ = os.Remove(f.File(sessiondir.SOFAFile))
	return errors.Join(f.Save(), s.journal.file.open(f.File(sessiondir.LogFile)))
}
