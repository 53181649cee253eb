package session

import (
	"context"
	"errors"
	"path/filepath"
	"strings"
	"time"

	"hrtfrig/identify"
	"hrtfrig/internal/file/atomicfile"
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
	defer func() { s.end(err) }()
	if err = s.begin(); err == nil {
		err = s.guarded(func() error { return s.take(ctx, result) })
		err = errors.Join(err, s.leaveRig(err))
	}
	f := s.stage.Folder
	if f == nil {
		s.abort()
		if errors.Is(err, errUnfit) {
			return result, nil
		}
		result.add(brokenOff(err))
		return result, err
	}

	result.describe(f)
	// A whole take is worth its result even if the table then failed to return.
	if f.Manifest.State == sessiondir.Recorded && ctx.Err() == nil {
		err = errors.Join(err, s.guarded(func() error { return s.export(ctx, result) }))
	}
	err = errors.Join(err, onlyOnce(ctx.Err(), err))
	if err != nil {
		s.abort()
	}
	if failure := (*step.Failure)(nil); errors.As(err, &failure) && err.Error() == failure.Error() {
		err = nil // the findings hold it
	} else if err != nil && result.SOFA != "" {
		result.add(finding.BrokenOff.At(verdict.Doubtful, "The first pass is whole, but the table's return was broken off: %s", causeOf(err)))
	} else if err != nil {
		result.add(brokenOff(err))
	}
	err = errors.Join(err, s.writeResult(result))
	if s.Progress().State == step.Export {
		s.stage.Enter(step.Done)
	}
	return result, err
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

// take is everything for which the rig is needed. Whatever happens, leaveRig must follow.
func (s *Session) take(ctx context.Context, result *Result) error {
	if err := s.admitOptions(ctx); err != nil {
		return err
	}
	checkup, err := s.checkRecords(ctx)
	if err == nil && checkup.Verdict < verdict.Failed {
		err = s.checkDevices(ctx, checkup)
	}
	if err != nil {
		return err
	}
	if result.add(checkup.Findings...); checkup.Verdict == verdict.Failed {
		return errUnfit
	}
	s.stage.Enter(step.Confirm)
	if s.options.Confirm != nil {
		if err := s.options.Confirm(ctx, checkup); err != nil {
			return err
		}
	}
	if err := errors.Join(ctx.Err(), s.stage.Bench.Stream.Err()); err != nil {
		return err
	}
	if err := s.createFolder(checkup); err != nil {
		return err
	}
	if err := s.programme.Record(ctx, s.stage); err != nil {
		return err
	}
	return s.complete(ctx)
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

func (s *Session) createFolder(checkup *Checkup) (err error) {
	if s.resumed != nil {
		return s.continueFolder()
	}
	st, p := s.stage, s.stage.Profile
	m := sessiondir.Manifest{
		Origin: sessiondir.Measured, Date: time.Now().UTC().Truncate(time.Second), Rig: p.Name, Subject: s.options.Subject, Note: s.options.Note,
		Method: p.Method, SampleRate: p.Rate(), Taps: p.Excitation.Taps, Slots: s.programme.Slots,
		Exposure: checkup.Exposure, Check: checkup.Sound, Findings: append(verdict.Findings{}, checkup.Findings...),
	}
	if s.options.Simulate {
		if m.Origin = sessiondir.Simulated; p.Simulation.Head != "" {
			m.Head = filepath.Base(string(p.Simulation.Head))
		}
	}
	for _, l := range p.Loudspeakers {
		m.Loudspeakers = append(m.Loudspeakers,
			identify.Loudspeaker{Elevation: float64(l.Elevation), AzimuthOffset: float64(l.Azimuth), Distance: float64(l.Distance)})
	}
	if t := p.Tracker; t.Driver != "none" {
		m.Tracker = &sessiondir.Tracker{Frame: t.Frame, MaxTilt: float64(t.MaxTilt), Lag: t.Lag.Seconds()}
	}
	if p.Audio.LoopbackInput > 0 {
		m.Spare = append(m.Spare, sessiondir.LoopbackChannel)
	}
	if p.Audio.IndexInput > 0 {
		m.Spare = append(m.Spare, sessiondir.IndexChannel)
	}
	if st.Folder, err = sessiondir.Create(s.options.Folder, m); err != nil {
		return err
	}
	st.Folder.Wrap = s.wrapFile
	if len(p.Text) > 0 {
		err = atomicfile.Write(st.Folder.File(sessiondir.ProfileFile), p.Text)
	}
	return errors.Join(err, st.Calibration.Save(st.Folder.File(sessiondir.CalibrationFile)), s.journal.file.open(st.Folder.File(sessiondir.LogFile)))
}

// complete secures a take that has run to its end, and brings the table back.
func (s *Session) complete(ctx context.Context) error {
	st, f := s.stage, s.stage.Folder
	if err := errors.Join(st.StopRecording(), st.NoteTracker()); err != nil {
		return err
	}
	st.Update(func(p *Progress) { p.Done, p.SecondsLeft = 1, 0 })
	if err := f.Seal(sessiondir.Recorded); err != nil {
		return err
	}
	// The recording is heard out first: a table that has slipped would wind the cables on its way back.
	inspection, err := s.method.Inspect(ctx, f)
	if err != nil {
		return errors.Join(err, st.Unwind(ctx))
	}
	f.Manifest.Inspection = inspection
	st.Warn(inspection.Findings...)
	if err := f.Save(); err != nil || s.tableSlipped() {
		return err
	}
	return st.Unwind(ctx)
}
