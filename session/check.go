package session

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"hrtfrig/calibration"
	"hrtfrig/internal/device"
	"hrtfrig/internal/device/tracker"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/precheck"
	"hrtfrig/internal/measure/calibrate"
	"hrtfrig/internal/measure/method/sequence"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/turntable"
	"hrtfrig/verdict"
)

// Checkup is what is known before the table moves.
type Checkup struct {
	Verdict  verdict.Level    `json:"verdict"`
	Findings verdict.Findings `json:"findings"`
	Plan     Plan             `json:"plan"`
	// Audio, Table and Tracker name the devices; they are empty if the check ended before it came to them.
	Audio     string `json:"audio,omitempty"`
	Table     string `json:"table,omitempty"`
	Tracker   string `json:"tracker,omitempty"`
	Simulated bool   `json:"simulated"`
	// Calibrated is the date of the calibration in use.
	Calibrated time.Time `json:"calibrated,omitzero"`
	FreeBytes  int64     `json:"free_bytes"`
	// Exposure is that of this check and the planned take. It is nil unless the calibration knows the absolute level.
	Exposure *calibration.Exposure `json:"exposure,omitempty"`
	// Sound is what the microphones heard; nil if nothing was played.
	Sound *record.Check `json:"sound,omitempty"`
}

func (c *Checkup) add(findings ...verdict.Finding) {
	c.Findings = append(c.Findings, findings...)
	c.Verdict = c.Findings.Worst()
}

// Check tests the rig for a few seconds, with sound but without moving the table. A rig that is
// unfit gives a failed verdict; an error means that the check could not be made.
func (s *Session) Check(ctx context.Context) (checkup *Checkup, err error) {
	if err := s.begin(); err != nil {
		return nil, err
	}
	defer func() { s.end(err) }()
	err = s.guarded(func() (err error) {
		checkup, err = s.checkRecords(ctx)
		if err == nil {
			// Listening helps even before the first calibration.
			_, err = s.checkDevices(ctx, checkup)
		}
		return err
	})
	if s.bench != nil {
		err = errors.Join(err, s.bench.Close())
	}
	if err != nil {
		s.abort()
		return nil, err
	}
	s.board.Enter(step.Done)
	return checkup.advised(), nil
}

// checkRecords is the part of the check that needs no device: profile, calibration, plan and disk.
func (s *Session) checkRecords(ctx context.Context) (*Checkup, error) {
	// These two come before any time is spent on calibrating.
	if err := s.profile.Check(); err != nil {
		return nil, err
	}
	if err := sequence.CheckTurn(s.profile); err != nil {
		return nil, err
	}
	c, findings, err := s.findCalibration(ctx)
	if err != nil {
		return nil, err
	}
	s.board.Enter(step.Check)
	s.prepared, err = prepare(s.profile, c, s.options.Identify)
	if err == nil && s.resumed != nil {
		err = s.prepared.resume(s.resumed)
	}
	if err != nil {
		return nil, err
	}
	checkup := &Checkup{
		Simulated: s.options.Simulate, Findings: verdict.Findings{}, Plan: s.prepared.programme.Plan, Exposure: s.prepared.exposure,
	}
	if c != nil {
		checkup.Calibrated = c.Date
	}
	checkup.add(findings...)
	checkup.checkDisk(s.options.Folder)
	s.board.Warn(checkup.Findings...)
	return checkup, nil
}

func (c *Checkup) checkDisk(folder string) {
	free, err := sessiondir.FreeBytes(folder)
	c.FreeBytes = free
	if err == nil && free < c.Plan.Disk {
		c.add(finding.DiskSpace.At(verdict.Failed,
			"The session needs %d MB, and the disk has %d MB free. Free some space, or choose another --out.",
			c.Plan.Disk/1e6+1, free/1e6))
	}
	if folder == "" {
		return
	}
	if err := sessiondir.CheckWritable(folder); err != nil {
		c.add(finding.FolderUnwritable.At(verdict.Doubtful, "A session would be refused: %v.", err))
	}
}

// findCalibration returns none unless there is one that may be used; the findings then say why.
func (s *Session) findCalibration(ctx context.Context) (*calibration.Calibration, verdict.Findings, error) {
	c, err := calibration.Store(s.profile, s.options.Simulate).Latest()
	if s.resumed != nil {
		c, err = calibration.Load(s.resumed.File(sessiondir.CalibrationFile))
	}
	if errors.Is(err, fs.ErrNotExist) && s.options.Simulate {
		s.board.Enter(step.Calibrate)
		c, err = calibrate.Simulation(ctx, s.profile)
		if err != nil {
			return nil, nil, err
		}
	}
	if err != nil {
		return nil, verdict.Findings{finding.CalibrationMissing.At(verdict.Failed, "%v", err)}, nil
	}
	findings := c.Check(s.profile, time.Now())
	if findings.Worst() == verdict.Failed {
		c = nil
	}
	return c, findings, nil
}

// checkDevices opens the rig, which the caller must close, and listens to it.
func (s *Session) checkDevices(ctx context.Context, checkup *Checkup) (b step.Bearings, err error) {
	p, c, programme := s.prepared.profile, s.prepared.calibration, s.prepared.programme
	s.bench, err = s.options.Devices.Open(ctx, p, device.Options{Simulate: s.options.Simulate, Realtime: s.options.Realtime, Table: true})
	if err != nil {
		return b, err
	}
	stream, drive := s.bench.Stream, s.bench.Drive
	s.dosimeter = &dosimeter{calibration: c, stream: stream, limit: p.Limits.Dose}
	checkup.Audio, b.Options = stream.String(), programme.Check
	known := len(checkup.Findings)
	defer func() { s.board.Warn(checkup.Findings[known:]...) }()
	if drive != nil {
		b.Options.TableAngle, err = checkup.checkTable(ctx, drive)
		if err == nil && programme.Admit != nil {
			err = programme.Admit(drive)
		}
		if err != nil {
			return b, err
		}
		s.board.Update(func(p *Progress) { p.Angle = b.Options.TableAngle })
	}
	if source := s.bench.Tracker; source != nil {
		held, err := tracker.Hold(ctx, stream, source)
		if err != nil {
			return b, err
		}
		checkup.Tracker, b.Zero = fmt.Sprintf("%s, %.0f poses a second", source, held.Rate), held.Rotation
	}
	if c != nil {
		stream.Align(c.Alignment(), splCeiling(c, float64(p.Limits.SPL)))
		b.Options.References = c.ReferencesFor(p.Excitation.Taps)
	}
	b.Measured = stream.Now()
	b.Check, err = precheck.Run(ctx, stream, p, b.Options)
	if err != nil {
		return b, err
	}
	if s.bench.Simulated && p.Simulation.Head != "" { // a file's head may be stored at any level
		b.Check.Findings = slices.DeleteFunc(b.Check.Findings, finding.LevelChanged.Is)
	}
	if s.resumed != nil { // the person must stay as they were, however that was
		b.Check.Seating = nil
	}
	b.Arrival, checkup.Sound, checkup.Exposure = b.Check.Arrival, b.Check, together(s.dosimeter.exposure(), s.prepared.exposure)
	checkup.add(b.Check.Findings...)
	s.board.Update(func(p *Progress) { p.Levels, p.SecondsLeft = b.Check.Peak, checkup.Plan.Sound })
	return b, s.dosimeter.check(s.prepared.exposure)
}

// checkTable returns the angle at which the table stands.
func (c *Checkup) checkTable(ctx context.Context, drive *turntable.Drive) (float64, error) {
	c.Table = drive.String()
	status, _, err := drive.Poll(ctx)
	if err != nil {
		return 0, err
	}
	if note := drive.Note(); note != "" {
		c.add(finding.TablePosition.At(verdict.Good, "%s", note))
	}
	switch lost := drive.CheckPosition(); {
	case status.Moving:
		c.add(finding.TableMoving.At(verdict.Failed, "The table is moving already. Wait for it, or run 'hrtfrig turntable stop'."))
	case lost != nil && drive.Capabilities().Homing:
		c.add(finding.TablePosition.At(verdict.Good,
			"The table will search for its home switch, which may take a whole turn. See that the cables are unwound."))
	case lost != nil:
		c.add(finding.TablePosition.At(verdict.Failed, "%v", lost))
	}
	return status.Angle, nil
}
