package session

import (
	"context"
	"errors"

	"hrtfrig/internal/sessiondir"
	"hrtfrig/turntable"
)

// leaveRig is the one way out of take. Sound and motion come first, since the disk may be slow.
func (s *Session) leaveRig(ctx context.Context, cause error) error {
	if s.bench == nil {
		return nil
	}
	s.bench.Stream.Mute()
	var err error
	if s.take != nil {
		s.take.Mute()
		if cause != nil {
			err = s.guarded(func() error { return s.stopTable(cause) })
		}
		err = errors.Join(err, onlyOnce(s.guarded(s.take.Stop), cause))
	}
	if f := s.folder; f != nil && f.Manifest.State == sessiondir.Recording {
		err = errors.Join(err, s.sealBrokenOff(errors.Join(cause, err)))
	}
	if s.take != nil && s.table == unheard {
		err = errors.Join(err, s.guarded(func() error { return s.hearTableOut(ctx, nil) }))
	}
	// Closing is last because a dead device takes seconds over it. What it has to say of a rig
	// that is known to have failed is nothing new.
	if closing := s.guarded(s.bench.Close); closing != nil {
		s.board.Log.Warn().Err(closing).Msg("closing the rig")
	}
	return err
}

func (s *Session) stopTable(cause error) error {
	err := s.bench.Halt()
	switch drive := s.bench.Drive; {
	case drive == nil:
	case drive.Capabilities().Manual:
		return errors.New("the table has no link to this computer: STOP IT BY HAND")
	case err == nil:
		s.board.Log.Warn().Msg("The output is muted and the table is at rest. The next session, or 'hrtfrig turntable home', unwinds it.")
	case errors.Is(cause, turntable.ErrNotStopped):
		return nil // the operator is being told already
	}
	return err
}

// sealBrokenOff keeps what there is. A take whose first pass is safe counts as whole.
func (s *Session) sealBrokenOff(cause error) error {
	state := sessiondir.Aborted
	if s.folder.Manifest.Secured() {
		state = sessiondir.Recorded
	}
	s.folder.Manifest.Cause = causeOf(cause)
	return s.seal(state)
}
