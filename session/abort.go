package session

import (
	"errors"

	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/turntable"
)

// leaveRig is the one way out of take. Sound and motion come first, since the disk may be slow.
func (s *Session) leaveRig(cause error) error {
	st := s.stage
	if st.Bench == nil {
		return nil
	}
	st.Mute()
	var err error
	if cause != nil && st.Folder != nil {
		err = s.guarded(func() error { return s.stopTable(cause) })
	}
	if stopping := s.guarded(st.StopRecording); stopping != nil && (cause == nil || !errors.Is(cause, stopping)) {
		err = errors.Join(err, stopping)
	}
	if s.tableSlipped() && st.Bench.Drive != nil {
		st.Log.Warn().Msg("The table is left where it is, since it has not followed its controller. Unwind the cables by hand.")
		err = errors.Join(err, st.Bench.Drive.Distrust("it stalled during the last turn"))
	}
	if f := st.Folder; f != nil && f.Manifest.State == sessiondir.Recording {
		f.Manifest.Cause = causeOf(errors.Join(cause, err))
		state := sessiondir.Aborted
		if f.Manifest.Secured() {
			state = sessiondir.Recorded
		}
		err = errors.Join(err, f.Seal(state))
	}
	// Closing is last because a dead device takes seconds over it. What it has to say of a rig
	// that is known to have failed is nothing new.
	if closing := s.guarded(st.Bench.Close); closing != nil {
		st.Log.Warn().Err(closing).Msg("closing the rig")
	}
	return err
}

func (s *Session) stopTable(cause error) error {
	st := s.stage
	err := st.Bench.Halt()
	switch drive := st.Bench.Drive; {
	case drive == nil:
	case drive.Capabilities().Manual:
		return errors.New("the table has no link to this computer: STOP IT BY HAND")
	case err == nil:
		st.Log.Warn().Msg("The output is muted and the table is at rest. The next session, or 'hrtfrig turntable home', unwinds it.")
	case errors.Is(cause, turntable.ErrNotStopped):
		return nil // the operator is being told already
	}
	return err
}

func (s *Session) tableSlipped() bool {
	return s.stage.Folder != nil && step.Slipped(storedFindings(&s.stage.Folder.Manifest))
}
