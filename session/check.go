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
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/playback"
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
	// Exposure is nil unless the calibration knows the absolute level.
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
	defer func() { s.end(err) }()
	if err := s.begin(); err != nil {
		return nil, err
	}
	err = s.guarded(func() (err error) {
		if checkup, err = s.checkRecords(ctx); err != nil {
			return err
		}
		// Listening helps even before the first calibration.
		return s.checkDevices(ctx, checkup)
	})
	if b := s.stage.Bench; b != nil {
		err = errors.Join(err, b.Close())
	}
	if err != nil {
		s.abort()
		return nil, err
	}
	s.stage.Enter(step.Done)
	return checkup, nil
}

// checkRecords is the part of the check that needs no device: calibration, plan and disk.
func (s *Session) checkRecords(ctx context.Context) (*Checkup, error) {
	p := s.stage.Profile
	checkup := &Checkup{Simulated: s.options.Simulate, Findings: verdict.Findings{}}
	var err error
	if s.method, err = method.Named(p.Method); err != nil {
		return nil, err
	}
	if err := method.CheckTurn(p); err != nil {
		return nil, err // before any time is spent on calibrating
	}
	if err := s.findCalibration(ctx, checkup); err != nil {
		return nil, err
	}
	s.stage.Enter(step.Check)
	p = method.Resolve(p, s.stage.Calibration)
	s.stage.Profile = p
	if s.programme, err = s.method.Prepare(p, s.stage.Calibration); err != nil {
		return nil, err
	}
	if s.resumed != nil {
		if s.programme.Resume == nil {
			return nil, errors.New("only a stop-and-go session can be resumed; 'hrtfrig identify' gives the sector that a turn recorded")
		}
		if err := s.programme.Resume(s.resumed); err != nil {
			return nil, err
		}
	}
	checkup.Plan = s.programme.Plan
	if c := s.stage.Calibration; c != nil {
		checkup.Calibrated = c.Date
		if exposure, known := c.Exposure(s.programme.Source, time.Duration(checkup.Plan.Sound*float64(time.Second))); known {
			checkup.Exposure = &exposure
		}
	}
	if checkup.FreeBytes, err = sessiondir.FreeBytes(s.options.Folder); err == nil && checkup.FreeBytes < checkup.Plan.Disk {
		checkup.add(finding.DiskSpace.At(verdict.Failed, "The session needs %d MB, and the disk has %d MB free. Free some space, or choose another --out.",
			checkup.Plan.Disk/1e6+1, checkup.FreeBytes/1e6))
	}
	s.stage.Warn(checkup.Findings...)
	return checkup, nil
}

// findCalibration leaves the stage without a calibration unless there is one that may be used.
func (s *Session) findCalibration(ctx context.Context, checkup *Checkup) error {
	p := s.stage.Profile
	c, err := calibration.Store(p, s.options.Simulate).Latest()
	if s.resumed != nil {
		c, err = calibration.Load(s.resumed.File(sessiondir.CalibrationFile))
	}
	if errors.Is(err, fs.ErrNotExist) && s.options.Simulate {
		s.stage.Enter(step.Calibrate)
		c, err = calibrate.Simulation(ctx, p)
		if err != nil {
			return err
		}
	}
	if err != nil {
		checkup.add(finding.CalibrationMissing.At(verdict.Failed, "%v", err))
		return nil
	}
	findings := c.Check(p, time.Now())
	if checkup.add(findings...); findings.Worst() < verdict.Failed {
		s.stage.Calibration = c
	}
	return nil
}

// checkDevices opens the rig, which the caller must close, and listens to it.
func (s *Session) checkDevices(ctx context.Context, checkup *Checkup) (err error) {
	st := s.stage
	st.Bench, err = device.Open(ctx, st.Profile, device.Options{Simulate: s.options.Simulate, Realtime: s.options.Realtime, Table: true})
	if err != nil {
		return err
	}
	checkup.Audio, st.CheckOptions = st.Bench.Stream.String(), s.programme.Check
	known := len(checkup.Findings)
	defer func() { st.Warn(checkup.Findings[known:]...) }()
	if err := s.checkTable(ctx, checkup); err != nil {
		return err
	}
	if source := st.Bench.Tracker; source != nil {
		held, err := tracker.Hold(ctx, st.Bench.Stream, source)
		if err != nil {
			return err
		}
		checkup.Tracker, st.Zero = fmt.Sprintf("%s, %.0f poses a second", source, held.Rate), held.Rotation
	}
	if c := st.Calibration; c != nil {
		st.Bench.Stream.Align(c.Alignment(), splCeiling(c, float64(st.Profile.Limits.SPL)))
		st.CheckOptions.References = c.ReferencesFor(st.Profile.Excitation.Taps)
	}
	if err := st.Bench.Stream.Admit(s.programme.Source); err != nil {
		return err
	}
	if s.programme.Admit != nil {
		if err := s.programme.Admit(st); err != nil {
			return err
		}
	}
	st.Checked = st.Bench.Stream.Now()
	if st.Check, err = precheck.Run(ctx, st.Bench.Stream, st.Profile, st.CheckOptions); err != nil {
		return err
	}
	st.CheckOptions.Arrival, checkup.Sound = st.Check.Arrival, st.Check
	if st.Bench.Simulated && st.Profile.Simulation.Head != "" { // a file's head may be stored at any level
		st.Check.Findings = slices.DeleteFunc(st.Check.Findings, finding.LevelChanged.Is)
	}
	checkup.add(st.Check.Findings...)
	st.Update(func(p *Progress) { p.Levels, p.SecondsLeft = st.Check.Peak, checkup.Plan.Sound })
	return nil
}

func (s *Session) checkTable(ctx context.Context, checkup *Checkup) error {
	drive := s.stage.Bench.Drive
	if drive == nil {
		return nil
	}
	checkup.Table = drive.String()
	status, _, err := drive.Poll(ctx)
	if err != nil {
		return err
	}
	s.stage.CheckOptions.TableAngle = status.Angle
	s.stage.Update(func(p *Progress) { p.Angle = status.Angle })
	if note := drive.Note(); note != "" {
		checkup.add(finding.TablePosition.At(verdict.Good, "%s", note))
	}
	switch lost := drive.CheckPosition(); {
	case status.Moving:
		checkup.add(finding.TableMoving.At(verdict.Failed, "The table is moving already. Wait for it, or run 'hrtfrig turntable stop'."))
	case lost != nil && drive.Capabilities().Homing:
		checkup.add(finding.TablePosition.At(verdict.Good, "The table will search for its home switch, which may take a whole turn. See that the cables are unwound."))
	case lost != nil:
		checkup.add(finding.TablePosition.At(verdict.Failed, "%v", lost))
	}
	return nil
}

func splCeiling(c *calibration.Calibration, limit float64) func(playback.Source) error {
	return func(source playback.Source) error {
		if level, known := c.SPL(source); known && !(level <= limit) {
			return &playback.LevelError{ExcessDB: level - limit, Limit: fmt.Sprintf("the ceiling at the head (limits.spl, %g dB SPL)", limit)}
		}
		return nil
	}
}
