package session

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/guard"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
)

// export is the way from a sealed take to its responses. It goes on beside the table's return.
type export struct {
	cancel context.CancelFunc
	caught atomic.Pointer[guard.Panic]

	// inspection may be read once inspected is closed. It is nil if the take could not be judged.
	inspected  chan struct{}
	inspection *record.Inspection
	// The rest may be read once done is closed.
	done   chan struct{}
	result Result
	set    *hrir.Set
	err    error
}

// startExport works on copies of the folder's manifest and of the result so far.
func (s *Session) startExport(ctx context.Context, result *Result) *export {
	ctx, cancel := context.WithCancel(ctx)
	e := &export{cancel: cancel, inspected: make(chan struct{}), done: make(chan struct{}), result: *result}
	e.result.Findings = slices.Clone(result.Findings)
	f := *s.folder
	ahead := s.firstPass.Load()
	if ahead != nil {
		f.Manifest.Inspection = ahead.inspection // to go on from
	}
	inspect := func() (err error) {
		defer close(e.inspected)
		e.inspection, err = s.prepared.method.Inspect(ctx, &f)
		f.Manifest.Inspection = e.inspection
		return err
	}
	compute := func() (err error) {
		if err := inspect(); err != nil {
			return err
		}
		o := IdentifyOptions{Options: s.options.Identify, early: ahead.await(ctx)}
		e.set, err = responses(ctx, &f, s.prepared.profile, o, &e.result)
		return err
	}
	guard.Start(func() error {
		defer close(e.done)
		e.err = guard.Run(compute)
		if caught := (*guard.Panic)(nil); errors.As(e.err, &caught) {
			e.caught.Store(caught)
		}
		return nil
	})
	return e
}

func (e *export) awaitInspection() error {
	<-e.inspected
	return nil
}

// panicked returns the work's panic, as soon as there is one. The export may be nil.
func (e *export) panicked() error {
	if e == nil || e.caught.Load() == nil {
		return nil
	}
	return e.caught.Load()
}

// abandon ends the work, and waits for that. The export may be nil.
func (e *export) abandon() {
	if e != nil {
		e.cancel()
		<-e.done
	}
}

// finishExport waits for the responses and writes them, unless they would be wrong.
func (s *Session) finishExport(ctx context.Context, result *Result) (*hrir.Set, error) {
	if s.export == nil {
		s.export = s.startExport(ctx, result)
	}
	s.board.Enter(step.Identify)
	e, f := s.export, s.folder
	<-e.done
	if e.inspection != nil {
		*result, f.Manifest.Inspection = e.result, e.inspection
		s.board.Warn(e.inspection.Findings...)
		if err := f.Save(); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(e.err, ctx.Err()); err != nil {
		return nil, err
	}
	s.board.Enter(step.Export)
	if e.set == nil {
		return nil, nil
	}
	if err := sofa.Write(f.File(sessiondir.SOFAFile), e.set); err != nil {
		return nil, err
	}
	result.SOFA = f.File(sessiondir.SOFAFile)
	return e.set, nil
}

// writeResult stores the outcome with paths that hold wherever the folder goes. The set may be nil.
func (s *Session) writeResult(result *Result, set *hrir.Set) error {
	s.board.Log.Info().Stringer("verdict", result.Verdict).Msg("judged")
	stored := *result
	stored.Folder = "."
	if stored.SOFA != "" {
		stored.SOFA = sessiondir.SOFAFile
	}
	f := s.folder
	if err := sessiondir.WriteJSON(f, sessiondir.ResultFile, stored); err != nil {
		return err
	}
	// The take is safe by now, and 'hrtfrig report' can try again.
	if err := s.guarded(func() error { return writeReport(f.File(sessiondir.ReportFile), f, result, set) }); err != nil {
		s.board.Log.Warn().Err(err).Msg("the report could not be written")
		return nil
	}
	result.Page = f.File(sessiondir.ReportFile)
	return nil
}
