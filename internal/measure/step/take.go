package step

import (
	"context"
	"time"

	"hrtfrig/capture"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/turntable"
	"hrtfrig/verdict"
)

// Order says what a Take is to be.
type Order struct {
	Folder *sessiondir.Folder
	// Part numbers the recording's files, from 1; see sessiondir.PartName.
	Part int
	// Sound is how long the programme is planned to play.
	Sound time.Duration
	// MayReturn judges the first pass of a turn, and says whether the table can safely come back.
	// It is called away from the goroutine that controls the rig.
	MayReturn func(firstPass *sessiondir.Folder) (bool, error)
}

// Take is a Rig that has the operator's leave to move, and a folder to record into. Once it has been
// started, every step that waits also logs the table and the head, and heeds the disk and the monitor.
type Take struct {
	Rig
	order Order

	// These are set by Start.
	bearings   Bearings
	inputDelay time.Duration
	recorder   *sessiondir.Recorder
	recording  *capture.Recording
	listener   *listener
	angles     *timedLog
	logged     time.Time // of the last angle
	head       head
}

// NewTake touches neither device nor file. Whatever happens, Mute and Stop must follow.
func (r Rig) NewTake(o Order) *Take {
	t := &Take{Rig: r, order: o}
	t.watch = func(status turntable.Status) error {
		if err := t.follow(status); err != nil {
			return err
		}
		return r.watch(status)
	}
	return t
}

// Folder is where the take goes.
func (t *Take) Folder() *sessiondir.Folder { return t.order.Folder }

// Part numbers the take's files, from 1.
func (t *Take) Part() int { return t.order.Part }

// Failure breaks off a take that is bound to fail. Its finding is in the manifest.
type Failure struct{ Finding verdict.Finding }

func (f *Failure) Error() string { return f.Finding.Message }

// Find shows findings and adds them to the verdict. It returns a *Failure if one of them fails.
func (t *Take) Find(findings ...verdict.Finding) error {
	t.Note(findings...)
	for _, f := range findings {
		if f.Level == verdict.Failed {
			return &Failure{f}
		}
	}
	return nil
}

// Note is Find for findings that fail nothing.
func (t *Take) Note(findings ...verdict.Finding) {
	t.Warn(findings...)
	m := &t.Folder().Manifest
	m.Findings = append(m.Findings, findings...)
}

// Start begins to stream the inputs, the table's angles and the head's poses into the folder.
// onPose may be nil.
func (t *Take) Start(b Bearings, onPose PoseFunc) (err error) {
	t.bearings, t.inputDelay = b, t.timeOf(b.inputDelay(t.profile, t.BufferFrames()))
	t.recorder, err = t.Folder().Record(t.Part())
	if err != nil {
		return err
	}
	if t.bench.Drive != nil {
		log, err := t.recorder.NewLog(sessiondir.AnglesFile, sessiondir.AngleColumns...)
		if err != nil {
			return err
		}
		t.angles = &timedLog{log: log}
	}
	if err := t.startHead(onPose); err != nil {
		return err
	}
	t.bench.BeginTake()
	t.listener = &listener{board: t.Board, recorder: t.recorder, rate: t.profile.Rate()}
	t.recording = t.bench.Stream.Record(t.listener)
	return nil
}

// follow is the take's part of a look at the devices.
func (t *Take) follow(status turntable.Status) error {
	if t.recording == nil {
		return t.dropPoses()
	}
	// What a manual table reckons means nothing until the operator has marked its zero.
	if t.angles != nil && (!t.manual() || status.Moving) && !status.Time.Equal(t.logged) {
		t.logged = status.Time
		t.angles.add(status.Time.Add(t.inputDelay), turntable.SourceAzimuth(status.Angle))
	}
	if err := t.followHead(); err != nil {
		return err
	}
	t.flushLogs()
	if err := t.recording.Err(); err != nil {
		return err
	}
	return t.heedMonitor()
}

func (t *Take) flushLogs() {
	t.angles.flush(t.recording, t.profile.Rate())
	t.head.log.flush(t.recording, t.profile.Rate())
}

// Frames is how many have been recorded.
func (t *Take) Frames() int64 { return t.recording.Frames() }

// AwaitFrame waits until so many frames have been recorded.
func (t *Take) AwaitFrame(ctx context.Context, frame int64) error {
	return t.Await(ctx, func(turntable.Status) bool { return t.Frames() >= frame })
}

// noteLosses puts into the manifest where the stream says that it lost samples.
func (t *Take) noteLosses() {
	if m := &t.Folder().Manifest; t.Part() <= 1 {
		m.Xruns, m.Stalls = t.recording.Xruns(), t.recording.Stalls()
	}
}

// Stop waits until everything that was captured is on disk. It is safe to repeat.
func (t *Take) Stop() error {
	var err error
	if t.recording != nil {
		t.flushLogs()
		err = t.recording.Stop()
		t.noteLosses()
		t.noteTracker()
	}
	if t.recorder != nil {
		closing := t.recorder.Close()
		if err == nil {
			err = closing
		}
	}
	t.recording, t.recorder, t.angles = nil, nil, nil
	return err
}
