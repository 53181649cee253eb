package step

import (
	"context"
	"fmt"
	"math"
	"time"

	"hrtfrig/capture"
	"hrtfrig/internal/judge/monitor"
	"hrtfrig/playback"
)

// Listen hands every block that is recorded from now on to hear, with its first frame, away from
// the goroutine that controls the rig. hear must not keep the block.
func (t *Take) Listen(hear func(first int64, block capture.Inputs)) { t.listener.hear.Store(&hear) }

// Play starts a programme during the recording, and returns its latency D: frame k + D answers to
// its sample k, with the sound reaching the centre of the head playback.Lead taps after that.
func (t *Take) Play(ctx context.Context, source playback.Source, cue playback.Cue) (latency int64, err error) {
	playing, err := t.bench.Stream.Play(ctx, source, cue)
	if err != nil {
		return 0, err
	}
	lead := playback.Lead(t.profile.Rate(), t.profile.Excitation.Taps)
	return t.recording.Start(playing) + int64(math.Round(t.bearings.Arrival)) - int64(lead), nil
}

// Steady is an endless programme.
type Steady struct {
	Source playback.Source
	// Settle is the frames at full level after which the response is steady too.
	Settle  int64
	Monitor monitor.Options
}

// longestSound is when an endless programme is cut off. It lets a table whose speed cannot be set
// take half as long again as stated, and a busy computer take its time between the passes.
func (t *Take) longestSound() time.Duration { return t.order.Sound*3/2 + 30*time.Second }

// PlaySteadily fades in a programme, notes it in the manifest, and waits until it has settled. From
// then until FadeOut a monitor listens for faults.
func (t *Take) PlaySteadily(ctx context.Context, s Steady) error {
	fade, longest := t.FramesIn(t.profile.Excitation.Fade), t.FramesIn(t.longestSound())
	// The length holds in the audio callback, even if nothing else is left running.
	latency, err := t.Play(ctx, s.Source, playback.Cue{Fade: int(fade), Length: longest + t.FramesIn(2*time.Second)})
	if err != nil {
		return err
	}
	t.listener.monitoring.Store(&monitoring{monitor.New(s.Monitor), latency, latency + longest})
	m := &t.Folder().Manifest
	m.Latency, m.Steady.First = latency, max(0, latency+fade+s.Settle)
	m.LatencyFrame = min(0, int64(t.recording.FrameAt(t.bearings.Measured)))
	// With this on disk, whatever follows can be recovered after a crash.
	if err := t.Folder().Save(); err != nil {
		return err
	}
	return t.AwaitFrame(ctx, m.Steady.First)
}

// heedMonitor ends a take that is doomed, or whose sound has outlasted its plan by far.
func (t *Take) heedMonitor() error {
	switch doom, playing := t.listener.doom.Swap(nil), t.listener.monitoring.Load(); {
	case doom != nil && t.Folder().Manifest.Secured():
		t.giveUpWayBack(doom)
	case doom != nil:
		return t.Find(doom.Finding)
	case playing != nil && t.Frames() > playing.end:
		return fmt.Errorf("the sound has played for %.0f s where %.0f s were planned; check that the table turns as table.revolution says",
			t.longestSound().Seconds(), t.order.Sound.Seconds())
	}
	return nil
}

// FadeOut ends the programme gently.
func (t *Take) FadeOut(ctx context.Context) error {
	t.endSteadySound()
	return t.bench.Stream.FadeOut(ctx, t.profile.Excitation.Fade)
}

// Mute ends the programme at once. Unlike the other steps it cannot fail or block.
func (t *Take) Mute() {
	t.endSteadySound()
	t.bench.Stream.Mute()
}

func (t *Take) endSteadySound() {
	if t.recording == nil {
		return
	}
	if playing := t.listener.monitoring.Swap(nil); playing != nil {
		t.Folder().Manifest.Steady.End = max(1, min(t.Frames(), t.recording.FadeStart()))
	}
}
