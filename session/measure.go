package session

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"hrtfrig/hrir"
	"hrtfrig/internal/device/tables"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/verdict"
)

// CodeBrokenOff is the code of the finding that says why a session ended early.
const CodeBrokenOff = "broken-off"

// errUnfit ends a session whose check has failed. The findings say why.
var errUnfit = errors.New("the rig has failed its check, so nothing was moved")

// Measure runs the whole session. A rig or a take that is unfit gives a failed verdict and no
// error. An error means that the session was refused or broken off; the Result, never nil, then
// says what was kept.
func (s *Session) Measure(ctx context.Context) (result *Result, err error) {
	result = newResult()
	if err := s.begin(); err != nil {
		result.add(brokenOff(err))
		return result, err
	}
	defer func() { s.end(err) }()
	err = s.guarded(func() error { return s.useRig(ctx, result) })
	err = errors.Join(err, s.leaveRig(ctx, err))
	if s.folder != nil {
		return result, s.conclude(ctx, result, err)
	}
	s.abort()
	if s.dosimeter != nil {
		result.Exposure = s.dosimeter.exposure()
	}
	if errors.Is(err, errUnfit) {
		return result, nil
	}
	result.add(brokenOff(err))
	return result, err
}

// conclude gives a folder its result, whatever became of the take. err is what went wrong on the rig.
func (s *Session) conclude(ctx context.Context, result *Result, err error) error {
	var set *hrir.Set
	// A whole take is worth its result even if the table then failed to return.
	if s.folder.Manifest.State == sessiondir.Recorded && ctx.Err() == nil {
		err = errors.Join(err, onlyOnce(s.guarded(func() (err error) {
			set, err = s.finishExport(ctx, result)
			return err
		}), err))
	}
	s.export.abandon()
	s.firstPass.Load().abandon()
	if result.Folder == "" {
		result.describe(s.folder)
	}
	if s.table == slipped {
		result.add(finding.TablePosition.At(verdict.Good, leftStanding))
	}
	err = errors.Join(err, onlyOnce(ctx.Err(), err))
	if err != nil {
		s.abort()
	}
	err = withoutFailures(err)
	switch {
	case err != nil && result.SOFA != "":
		result.add(finding.BrokenOff.At(verdict.Doubtful, "The first pass is whole, but the table's return was broken off: %s", causeOf(err)))
	case err != nil:
		result.add(brokenOff(err))
	}
	err = errors.Join(err, s.writeResult(result, set))
	if s.Progress().State == step.Export {
		s.board.Enter(step.Done)
	}
	return err
}

// withoutFailures is nil if an error holds nothing but failures of the take, which the findings tell.
func withoutFailures(err error) error {
	switch e := err.(type) { //nolint:errorlint // this walks the tree of errors itself
	case *step.Failure:
		return nil
	case interface{ Unwrap() []error }:
		if !slices.ContainsFunc(e.Unwrap(), func(part error) bool { return withoutFailures(part) != nil }) {
			return nil
		}
	}
	return err
}

// onlyOnce is cause, unless err has it already.
func onlyOnce(cause, err error) error {
	if errors.Is(err, cause) {
		return nil
	}
	return cause
}

func brokenOff(err error) verdict.Finding {
	return finding.BrokenOff.At(verdict.Failed, "The session was broken off: %s", causeOf(err))
}

// causeOf puts "context canceled" into a user's words.
func causeOf(err error) string {
	return strings.NewReplacer(context.Canceled.Error(), "stopped by the operator or a signal", "\n", "; ").Replace(err.Error())
}

// useRig is everything for which the rig is needed. Whatever happens, leaveRig must follow.
func (s *Session) useRig(ctx context.Context, result *Result) error {
	if err := s.admitOptions(ctx); err != nil {
		return err
	}
	var bearings step.Bearings
	checkup, err := s.checkRecords(ctx)
	if err == nil && checkup.Verdict < verdict.Failed {
		bearings, err = s.checkDevices(ctx, checkup)
	}
	if err != nil {
		return err
	}
	s.warnOfNoMark(checkup)
	err = errUnfit
	if checkup.Verdict < verdict.Failed {
		checkup, bearings, err = s.confirm(ctx, checkup, bearings)
	}
	result.add(checkup.Findings...)
	if err != nil {
		return err
	}
	part, err := s.openFolder(checkup)
	if err != nil {
		return err
	}
	onRig := step.NewRig(step.Setup{Board: s.board, Profile: s.prepared.profile, Bench: s.bench, Prompt: s.options.Prompt, Watch: s.watch})
	s.take = onRig.NewTake(step.Order{
		Folder: s.folder, Part: part, Sound: time.Duration(checkup.Plan.Sound * float64(time.Second)),
		MayReturn: func(firstPass *sessiondir.Folder) (bool, error) { return s.mayReturn(ctx, firstPass) },
	})
	if err := s.prepared.programme.Record(ctx, s.take, bearings); err != nil {
		return err
	}
	return s.complete(ctx, result)
}

// admitOptions refuses now what would otherwise fail with the person already measured.
func (s *Session) admitOptions(ctx context.Context) error {
	if s.options.Confirm == nil && !s.options.Simulate {
		return errors.New("a real rig moves only when its operator says so: set Options.Confirm")
	}
	if s.options.Resume {
		return s.reopen(ctx)
	}
	return errors.Join(sessiondir.CheckFree(s.options.Folder), checkLabels(s.options.Subject, s.options.Note))
}

// warnOfNoMark doubts a take on a table whose zero only the operator could mark, if nobody is asked to.
func (s *Session) warnOfNoMark(checkup *Checkup) {
	p := s.prepared.profile
	if !tables.Capabilities(p).Manual || s.options.Prompt != nil || s.options.Simulate || p.Audio.IndexInput > 0 {
		return
	}
	unmarked := finding.ZeroUnmarked.At(verdict.Doubtful, "Nobody is asked to mark 0° on the free-running table, so the start of the sound "+
		"counts as 0°, wherever the table is then. Measure without --yes, or fit an index sensor.")
	checkup.add(unmarked)
	s.board.Warn(unmarked)
}

// complete secures a take that has run to its end, and brings the table back while the responses are computed.
func (s *Session) complete(ctx context.Context, result *Result) error {
	if err := s.take.Stop(); err != nil {
		return err
	}
	s.board.Update(func(p *Progress) { p.Done, p.SecondsLeft = 1, 0 })
	if err := s.seal(sessiondir.Recorded); err != nil {
		return err
	}
	s.export = s.startExport(ctx, result)
	if err := s.take.Beside(ctx, s.export.awaitInspection); err != nil {
		return err
	}
	if err := s.hearTableOut(ctx, s.export.inspection); err != nil || s.table == slipped {
		return err
	}
	return s.take.Unwind(ctx)
}
