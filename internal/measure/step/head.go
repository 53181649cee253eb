package step

import (
	"fmt"
	"time"

	"hrtfrig/internal/device/tracker"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/verdict"
)

const (
	// The operator hears of a tracker that has been silent for trackerGap, and a take that depends on
	// it ends after trackerLost.
	trackerGap, trackerLost = time.Second, 10 * time.Second
)

// head follows the tracker during a recording.
type head struct {
	log    *timedLog
	heard  time.Time
	warned bool
}

// followHead logs each pose as a turn away from Zero, and hands it to OnPose.
func (s *Stage) followHead() error {
	source, h := s.Bench.Tracker, &s.head
	if source == nil {
		return nil
	}
	samples, err := source.Drain()
	if s.recording == nil {
		return nil // the check has heard it, and the take will say if it is gone
	}
	for _, sample := range samples {
		rotation := sample.Rotation.From(s.Zero)
		a := rotation.Angles()
		h.log.add(s.heardAt(sample.Arrived.Add(-s.Profile.Tracker.Lag)), a.Yaw, a.Pitch, a.Roll)
		if s.OnPose != nil {
			s.OnPose(rotation, sample.Arrived.Sub(h.heard) < trackerGap/4)
		}
		h.heard, h.warned = sample.Arrived, false
	}
	switch silence := s.Bench.Stream.Now().Sub(h.heard); {
	case s.Bench.Drive == nil && err != nil:
		return err
	case s.Bench.Drive == nil && silence > trackerLost:
		return fmt.Errorf("no pose has come from %s for %v; check its battery, its cable and its sender", source, trackerLost)
	case silence > trackerGap && !h.warned:
		h.warned = true
		s.Warn(finding.TrackerSilent.At(verdict.Doubtful, "The head tracker has fallen silent. Check its battery, its cable and its sender."))
	}
	return nil
}

// startHead is part of StartRecording.
func (s *Stage) startHead() (err error) {
	if s.Bench.SimulatedPerson != nil {
		s.Bench.SimulatedPerson.Move()
	}
	if s.Bench.Tracker == nil {
		return nil
	}
	s.head = head{log: &timedLog{}, heard: s.Bench.Stream.Now()}
	s.head.log.log, err = s.recorder.NewLog(sessiondir.PosesFile, tracker.LogColumns...)
	return err
}

// NoteTracker tells of packets that were dropped.
func (s *Stage) NoteTracker() error {
	if s.Bench.Tracker == nil || s.Bench.Tracker.Counts().Malformed == 0 {
		return nil
	}
	counts := s.Bench.Tracker.Counts()
	return s.Find(finding.TrackerMalformed.At(verdict.Good, "%d malformed packets of the tracker were dropped, beside %d poses.", counts.Malformed, counts.Poses))
}

// WatchTilt warns, once, of a head that leans while the table turns.
func (s *Stage) WatchTilt() {
	warned := false
	s.OnPose = func(r pose.Rotation, _ bool) {
		if tilt := r.Tilt(); tilt > 1.5*float64(s.Profile.Tracker.MaxTilt) && !warned {
			warned = true
			s.Warn(finding.HeadTilted.At(verdict.Doubtful, "The head leans by %.0f°. Ask the person to keep it level.", tilt))
		}
	}
}
