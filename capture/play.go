package capture

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"hrtfrig/playback"
)

const notStarted = -1

// Playing is a programme that a stream has begun to play.
type Playing struct {
	programme *playback.Programme
	meter     *meter
	start     atomic.Int64 // the stream's frame at which it began
	fade      atomic.Int64 // likewise, at which it was told to fade; 0 until then
}

// Ended reports that the programme has run out or faded.
func (p *Playing) Ended() bool { return p.programme.Ended() }

// Align sets trims and delays for all later programmes. limit, if not nil, may refuse a programme
// that the mixer's own ceiling would admit.
func (s *Stream) Align(alignment playback.Alignment, limit func(playback.Source) error) {
	s.mixer.Alignment, s.limit = alignment, limit
}

// Admit returns the error with which Play would refuse source as too loud, or nil.
func (s *Stream) Admit(source playback.Source) error {
	if err := s.mixer.Admit(source); err != nil || s.limit == nil {
		return err
	}
	return s.limit(source)
}

// Play silences what is playing, starts source and returns once it has begun.
func (s *Stream) Play(ctx context.Context, source playback.Source, cue playback.Cue) (*Playing, error) {
	if err := s.Admit(source); err != nil {
		return nil, err
	}
	programme, err := s.mixer.Prepare(source, cue)
	if err != nil {
		return nil, err
	}
	if err := s.FadeOut(ctx, muteTime); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	playing := &Playing{programme: programme, meter: s.newMeter(source)}
	playing.start.Store(notStarted)
	s.playing.Store(playing)
	if err := s.await(ctx, func() bool { return playing.start.Load() != notStarted }); err != nil {
		s.Mute()
		return nil, err
	}
	return playing, nil
}

// Mute silences the output within milliseconds, without waiting for that.
func (s *Stream) Mute() { s.beginFade(muteTime) }

// FadeOut silences the output over d, and waits for that.
func (s *Stream) FadeOut(ctx context.Context, d time.Duration) error {
	s.beginFade(d)
	return s.awaitSilence(ctx)
}

func (s *Stream) beginFade(d time.Duration) {
	if playing := s.playing.Load(); playing != nil {
		playing.fade.CompareAndSwap(0, s.frames.Load())
		playing.programme.FadeOut(s.framesIn(d))
	}
}

func (s *Stream) awaitSilence(ctx context.Context) error {
	playing := s.playing.Load()
	return s.await(ctx, func() bool { return playing == nil || playing.Ended() })
}

// Exchange implements Exchanger.
func (s *Stream) Exchange(ctx context.Context, source playback.Source, frames int) (Inputs, error) {
	var heard memory
	recording := s.Record(&heard)
	playing, err := s.Play(ctx, source, playback.Cue{Length: int64(max(frames, 1))})
	if err == nil {
		err = s.await(ctx, func() bool { return recording.Frames() >= recording.Start(playing)+int64(frames) })
	}
	if err != nil {
		s.Mute()
	}
	if err := errors.Join(err, recording.Stop()); err != nil {
		return Inputs{}, err
	}
	first := recording.Start(playing)
	inputs := heard.part(int(first), int(first)+frames)
	inputs.Xruns = len(s.xruns.within(playing.start.Load(), playing.start.Load()+int64(frames)))
	return inputs, nil
}

// memory is a Sink that keeps everything.
type memory struct{ all Inputs }

func (m *memory) Write(block Inputs) error {
	m.all.Ears[0] = append(m.all.Ears[0], block.Ears[0]...)
	m.all.Ears[1] = append(m.all.Ears[1], block.Ears[1]...)
	m.all.Loopback = append(m.all.Loopback, block.Loopback...)
	m.all.Index = append(m.all.Index, block.Index...)
	return nil
}

func (m *memory) part(from, to int) Inputs {
	cut := func(x []float32) []float32 {
		if x == nil {
			return nil
		}
		return x[from:to]
	}
	return Inputs{Ears: [2][]float32{cut(m.all.Ears[0]), cut(m.all.Ears[1])}, Loopback: cut(m.all.Loopback), Index: cut(m.all.Index)}
}

var _ Exchanger = (*Stream)(nil)
