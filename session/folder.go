package session

import (
	"errors"
	"path/filepath"
	"time"

	"hrtfrig/identify"
	"hrtfrig/internal/file/atomicfile"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/verdict"
)

// newManifest describes a take that is about to begin. Its exposure is the planned one until it is sealed.
func newManifest(prepared *preparation, checkup *Checkup, o Options) sessiondir.Manifest {
	p := prepared.profile
	m := sessiondir.Manifest{
		Origin: sessiondir.Measured, Date: time.Now().UTC().Truncate(time.Second), Rig: p.Name, Subject: o.Subject, Note: o.Note,
		Method: p.Method, SampleRate: p.Rate(), Taps: p.Excitation.Taps, Slots: prepared.programme.Slots,
		Exposure: checkup.Exposure, Check: checkup.Sound, Findings: append(verdict.Findings{}, checkup.Findings...),
	}
	if o.Simulate {
		m.Origin = sessiondir.Simulated
	}
	if o.Simulate && p.Simulation.Head != "" {
		m.Head = filepath.Base(string(p.Simulation.Head))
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
	return m
}

// openFolder makes the session's folder, or takes up the resumed one, and returns the part to record.
func (s *Session) openFolder(checkup *Checkup) (part int, err error) {
	if s.resumed != nil {
		return s.continueFolder()
	}
	f, err := sessiondir.Create(s.options.Folder, newManifest(s.prepared, checkup, s.options))
	if err != nil {
		return 0, err
	}
	s.folder, f.Wrap = f, s.wrapFile
	if text := s.profile.Text; len(text) > 0 {
		err = atomicfile.Write(f.File(sessiondir.ProfileFile), text)
	}
	err = errors.Join(err, s.prepared.calibration.Save(f.File(sessiondir.CalibrationFile)))
	return 1, errors.Join(err, s.journal.file.open(f.File(sessiondir.LogFile)))
}

// seal ends the recording, and notes what was really played.
func (s *Session) seal(state sessiondir.State) error {
	s.folder.Manifest.Exposure = together(s.earlier, s.dosimeter.exposure())
	return s.folder.Seal(state)
}
