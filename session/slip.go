package session

import (
	"context"
	"errors"
	"time"

	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/guard"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
)

// tableWord is what the ears say of a table. Its controller only counts steps, so it cannot tell.
type tableWord int

const (
	unheard tableWord = iota
	followed
	slipped
)

// mayReturn hears the first pass out: a table that has slipped would wind the cables on its way back.
func (s *Session) mayReturn(ctx context.Context, firstPass *sessiondir.Folder) (bool, error) {
	defer parallel.LeaveCore()() // the sound is playing
	inspection, err := s.prepared.method.Inspect(ctx, firstPass)
	if errors.Is(err, guard.ErrPanic) {
		return false, err
	}
	word, err := hearTable(ctx, s.prepared.method, firstPass, inspection)
	if inspection != nil {
		s.firstPass.Store(s.startAhead(ctx, firstPass, inspection))
	}
	return word != slipped, err
}

// hearingPatience is several times what the longest turn takes to judge.
const hearingPatience = time.Minute

// hearTableOut distrusts the table's position if the recording shows that it slipped. A stop does not
// cut this short: the next session would otherwise unwind the table from where it is not. The
// inspection may be nil.
func (s *Session) hearTableOut(ctx context.Context, inspection *record.Inspection) (err error) {
	s.table = followed
	drive := s.bench.Drive
	if drive == nil || drive.Capabilities().Manual || s.folder.Manifest.Frames == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), hearingPatience)
	defer cancel()
	word, err := hearTable(ctx, s.prepared.method, s.folder, inspection)
	if word != slipped && ctx.Err() == nil {
		return err
	}
	s.table = slipped
	s.board.Log.Warn().Msg(leftStanding)
	return drive.Distrust("it stalled during the last turn")
}

const leftStanding = "The table is left where it is, since it has not followed its controller. " +
	"Unwind the cables by hand, and run 'hrtfrig turntable zero'."

// hearTable fails only by a panic: a take that cannot be judged says nothing against the table. The
// inspection may be nil.
func hearTable(ctx context.Context, m method.Method, f *sessiondir.Folder, inspection *record.Inspection) (tableWord, error) {
	var stalled bool
	var err error
	if witness, ok := m.(method.Witness); ok {
		stalled, err = witness.Stalled(ctx, f)
	} else if inspection == nil {
		inspection, err = m.Inspect(ctx, f)
	}
	switch {
	case stalled, inspection != nil && step.Slipped(inspection.Findings):
		return slipped, nil
	case errors.Is(err, guard.ErrPanic):
		return unheard, err
	}
	return followed, nil
}
