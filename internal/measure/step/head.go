package step

import (
	"context"
	"errors"
	"fmt"
	"time"

	"hrtfrig/internal/device/tracker"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/file/logfile"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/guard"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/verdict"
)

// The operator hears of a tracker that has been silent for trackerGap, and a take that depends on
// it ends after trackerLost.
const trackerGap, trackerLost = time.Second, 10 * time.Second

// PoseFunc gets each pose during the recording, and whether it follows closely on the last.
type PoseFunc func(r pose.Rotation, joined bool)

// head follows the tracker during a recording.
type head struct {
	log    *timedLog
	onPose PoseFunc
	heard  time.Time
	warned bool
}

// HoldHead returns the tracker's reading of a head that keeps still.
func (r Rig) HoldHead(ctx context.Context) (pose.Rotation, error) {
	held, err := tracker.Hold(ctx, r.bench.Stream, r.bench.Tracker)
	return held.Rotation, err
}

func (t *Take) startHead(onPose PoseFunc) error {
	if t.bench.Tracker == nil {
		return nil
	}
	log, err := t.recorder.NewLog(sessiondir.PosesFile, logfile.PoseColumns...)
	t.head = head{log: &timedLog{log: log}, onPose: onPose, heard: t.Now()}
	return err
}

// dropPoses empties the tracker outside the recording. If it is gone, the take will say so.
func (t *Take) dropPoses() error {
	if t.bench.Tracker == nil {
		return nil
	}
	if _, err := t.bench.Tracker.Drain(); errors.Is(err, guard.ErrPanic) {
		return err
	}
	return nil
}

// followHead logs each pose as a turn away from the bearings' Zero.
func (t *Take) followHead() error {
	source, h := t.bench.Tracker, &t.head
	if source == nil {
		return nil
	}
	samples, err := source.Drain()
	for _, sample := range samples {
		rotation := sample.Rotation.From(t.bearings.Zero)
		a := rotation.Angles()
		h.log.add(sample.Arrived.Add(t.inputDelay-t.profile.Tracker.Lag), a.Yaw, a.Pitch, a.Roll)
		if h.onPose != nil {
			h.onPose(rotation, sample.Arrived.Sub(h.heard) < trackerGap/4)
		}
		h.heard, h.warned = sample.Arrived, false
	}
	switch silence := t.Now().Sub(h.heard); {
	case t.bench.Drive == nil && err != nil, errors.Is(err, guard.ErrPanic):
		return err
	case t.bench.Drive == nil && silence > trackerLost:
		return fmt.Errorf("no pose has come from %s for %v; check its battery, its cable and its sender", source, trackerLost)
	case silence > trackerGap && !h.warned:
		h.warned = true
		t.Warn(finding.TrackerSilent.At(verdict.Doubtful, "The head tracker has fallen silent. Check its battery, its cable and its sender."))
	}
	return nil
}

// noteTracker tells of packets that were dropped.
func (t *Take) noteTracker() {
	if t.bench.Tracker == nil {
		return
	}
	if counts := t.bench.Tracker.Counts(); counts.Malformed > 0 {
		t.Note(finding.TrackerMalformed.At(verdict.Good,
			"%d malformed packets of the tracker were dropped, beside %d poses.", counts.Malformed, counts.Poses))
	}
}

// tiltWatch warns, once, of a head that leans while the table turns.
func (r Rig) tiltWatch() PoseFunc {
	// The limit holds against the mean posture, which is not known yet and may lie half-way.
	const margin = 1.5
	warned := false
	return func(head pose.Rotation, _ bool) {
		if tilt := head.Tilt(); tilt > margin*float64(r.profile.Tracker.MaxTilt) && !warned {
			warned = true
			r.Warn(finding.HeadTilted.At(verdict.Doubtful, "The head leans by %.0f°. Ask the person to keep it level.", tilt))
		}
	}
}
