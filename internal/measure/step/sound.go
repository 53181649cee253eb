package step

import (
	"context"
	"math"
	"sync/atomic"
	"time"

	"hrtfrig/capture"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/judge/monitor"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/playback"
	"hrtfrig/verdict"
)

// StartRecording begins to stream the inputs, the table's angles and the head's poses into the folder.
func (s *Stage) StartRecording() (err error) {
	if s.recorder, err = s.Folder.Record(s.Part); err != nil {
		return err
	}
	if s.Bench.Drive != nil {
		s.angles = &timedLog{}
		s.angles.log, err = s.recorder.NewLog(sessiondir.AnglesFile, sessiondir.AngleColumns...)
		if err != nil {
			return err
		}
	}
	if err := s.startHead(); err != nil {
		return err
	}
	s.listener = &listener{board: s.Board, recorder: s.recorder, rate: s.Profile.Rate()}
	s.recording = s.Bench.Stream.Record(s.listener)
	return nil
}

// Frames is how many have been recorded.
func (s *Stage) Frames() int64 { return s.recording.Frames() }

// heardAt is when a sound that reaches the ears at some time comes into the callback.
func (s *Stage) heardAt(t time.Time) time.Time {
	return t.Add(time.Duration(s.inputDelay() / s.Profile.Rate() * float64(time.Second)))
}

func (s *Stage) flushLogs() {
	s.angles.flush(s.recording, s.Profile.Rate())
	s.head.log.flush(s.recording, s.Profile.Rate())
}

// inputDelay is the frames that a sound takes from the ears into the callback, beyond the buffer.
// The head filters a sound when it arrives, so the flight time is no part of it.
func (s *Stage) inputDelay() float64 {
	if stated := s.Profile.Audio.InputLatency; stated != nil {
		return stated.Seconds() * s.Profile.Rate()
	}
	var roundTrip float64
	if s.Check.RoundTrip != nil {
		roundTrip = *s.Check.RoundTrip + s.CheckOptions.Arrival - s.Check.Arrival
	} else {
		// The alignment makes every loudspeaker's sound arrive with that of the farthest.
		farthest := 0.0
		for _, l := range s.Profile.Loudspeakers {
			farthest = max(farthest, float64(l.Distance))
		}
		roundTrip = s.CheckOptions.Arrival - farthest/s.Profile.SpeedOfSound()*s.Profile.Rate()
	}
	return max(0, roundTrip-float64(s.Bench.Stream.BufferFrames())) / 2
}

// Listen hands every block that is recorded from now on to hear, with its first frame, away from
// the goroutine that controls the rig. hear must not keep the block; nil ends the listening.
func (s *Stage) Listen(hear func(first int64, block capture.Inputs)) { s.listener.hear.Store(&hear) }

// Play starts a programme during the recording, and returns its latency D: frame k + D answers to
// its sample k, with the sound reaching the centre of the head playback.Lead taps after that.
func (s *Stage) Play(ctx context.Context, source playback.Source, cue playback.Cue) (latency int64, err error) {
	playing, err := s.Bench.Stream.Play(ctx, source, cue)
	if err != nil {
		return 0, err
	}
	lead := playback.Lead(s.Profile.Rate(), s.Profile.Excitation.Taps)
	return s.recording.Start(playing) + int64(math.Round(s.CheckOptions.Arrival)) - int64(lead), nil
}

// PlaySteadily fades in an endless programme, notes it in the manifest, and waits until it has been
// heard at its full level for settle frames. From then until FadeOut a monitor listens for faults.
func (s *Stage) PlaySteadily(ctx context.Context, source playback.Source, settle int64, o monitor.Options) error {
	fade := s.FramesIn(s.Profile.Excitation.Fade)
	latency, err := s.Play(ctx, source, playback.Cue{Fade: int(fade)})
	if err != nil {
		return err
	}
	s.listener.monitoring.Store(&monitoring{monitor.New(o), latency})
	m := &s.Folder.Manifest
	m.Latency, m.Steady.First = latency, max(0, latency+fade+settle)
	m.LatencyFrame = min(0, int64(s.recording.FrameAt(s.Checked)))
	// With this on disk, whatever follows can be recovered after a crash.
	if err := s.Folder.Save(); err != nil {
		return err
	}
	return s.AwaitFrame(ctx, m.Steady.First)
}

// FadeOut ends the programme gently.
func (s *Stage) FadeOut(ctx context.Context) error {
	s.endSteadySound()
	return s.Bench.Stream.FadeOut(ctx, s.Profile.Excitation.Fade)
}

// Mute ends the programme at once. Unlike the other methods it cannot fail or block.
func (s *Stage) Mute() {
	s.endSteadySound()
	s.Bench.Stream.Mute()
}

func (s *Stage) endSteadySound() {
	if s.recording == nil || s.listener.monitoring.Swap(nil) == nil {
		return
	}
	s.Folder.Manifest.Steady.End = max(1, min(s.Frames(), s.recording.FadeStart()))
}

// StopRecording waits until everything that was captured is on disk. It is safe to repeat.
func (s *Stage) StopRecording() error {
	var err error
	if s.recording != nil {
		s.flushLogs()
		err = s.recording.Stop()
		if s.Part <= 1 {
			s.Folder.Manifest.Xruns, s.Folder.Manifest.Stalls = s.recording.Xruns(), s.recording.Stalls()
		}
	}
	if s.recorder != nil {
		if closing := s.recorder.Close(); err == nil {
			err = closing
		}
	}
	s.recording, s.recorder, s.angles = nil, nil, nil
	return err
}

// monitoring is a monitor and the frame from which it is fed.
type monitoring struct {
	monitor *monitor.Monitor
	first   int64
}

// listener is the sink: it stores each block, and then listens to it.
type listener struct {
	board    *Board
	recorder *sessiondir.Recorder
	rate     float64
	frames   int64

	monitoring atomic.Pointer[monitoring]
	hear       atomic.Pointer[func(int64, capture.Inputs)]
	doom       atomic.Pointer[doom]
}

// doom is a fault that the take cannot outlast, and the frame at which it began.
type doom struct {
	verdict.Finding
	frame int64
}

// meterFall is how fast a level falls back from its peak, in dB per second.
const meterFall = 20

func (l *listener) Write(block capture.Inputs) error {
	first, length := l.frames, int64(len(block.Ears[0]))
	l.frames += length
	if err := l.recorder.Write(block); err != nil {
		return err
	}
	left, _ := dsp.Peak(block.Ears[0])
	right, _ := dsp.Peak(block.Ears[1])
	l.board.Update(func(p *Progress) {
		for ear, peak := range [2]float64{left, right} {
			if level := dsp.AmplitudeDB(peak); level <= -dsp.FloorDB { // neither NaN nor infinite
				p.Levels[ear] = max(level, p.Levels[ear]-meterFall*float64(length)/l.rate)
			}
		}
	})
	if m := l.monitoring.Load(); m != nil && l.frames > m.first {
		skip := max(0, m.first-first)
		for _, warning := range m.monitor.Feed(block.Ears[0][skip:], block.Ears[1][skip:]) {
			if warning.Dooms {
				l.doom.CompareAndSwap(nil, &doom{warning.Finding, m.first + warning.Frame})
			} else {
				l.board.Warn(warning.Finding)
			}
		}
	}
	if hear := l.hear.Load(); hear != nil && *hear != nil {
		(*hear)(first, block)
	}
	return nil
}
