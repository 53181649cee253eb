package capture

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/guard"
	"hrtfrig/playback"
	"hrtfrig/rig"
)

// The ways in which a running stream fails. Each is final.
var (
	ErrStalled  = errors.New("the audio device has stopped calling back: check its cable, its driver and the sound server")
	ErrOverflow = errors.New("the disk is too slow to keep up with the recording: use a local disk, and close programs that write to it")
	ErrPanic    = guard.ErrPanic
	ErrTooLoud  = errors.New("the output was cut off because it passed limits.level: lower the signal's level")
)

const (
	backlog   = 20 * time.Second // how far the disk may fall behind
	stallTime = 2 * time.Second  // without a callback, after which the device counts as gone
	muteTime  = 10 * time.Millisecond
	pollTime  = 10 * time.Millisecond
)

// Stream plays and records through one device, so that both share a clock and one latency.
// Mute, Err and Played may be called from any goroutine, the other methods from one at a time.
type Stream struct {
	device  Device
	profile *rig.Profile
	mixer   playback.Mixer
	limit   func(playback.Source) error
	inputs  []int // device channels that the ring holds: the ears, then loopback and index if any

	ring       *ring
	clock      sampleClock
	xruns      xrunLog
	frames     atomic.Int64
	buffer     atomic.Int64
	playing    atomic.Pointer[Playing]
	played     meterLog
	overflowed atomic.Bool
	failure    atomic.Pointer[error]

	draining  sync.Mutex // held while the ring is read, and guards recording
	recording *Recording
	closed    chan struct{}
	close     func() error
}

// NewMixer routes, trims and limits as the profile says.
func NewMixer(p *rig.Profile) playback.Mixer {
	mixer := playback.Mixer{SampleRate: p.Rate(), Loopback: p.Audio.LoopbackOutput - 1, CeilingDB: float64(p.Limits.Level)}
	for _, l := range p.Loudspeakers {
		mixer.Routes = append(mixer.Routes, playback.Route{Channel: l.Output - 1, Gain: dsp.Amplitude(float64(l.Gain))})
	}
	return mixer
}

// Open starts a silent stream with the profile's channels, and waits for its first callback.
func Open(ctx context.Context, device Device, p *rig.Profile) (*Stream, error) {
	s := &Stream{device: device, profile: p, mixer: NewMixer(p), closed: make(chan struct{})}
	for _, input := range []int{p.Microphones.Left.Input, p.Microphones.Right.Input, p.Audio.LoopbackInput, p.Audio.IndexInput} {
		if input > 0 {
			s.inputs = append(s.inputs, input-1)
		}
	}
	s.ring = newRing(len(s.inputs), s.framesIn(backlog))
	s.clock.epoch, s.clock.rate = device.Now(), p.Rate()
	s.close = sync.OnceValue(s.shutDown)
	inputs, outputs := p.Channels()
	if err := device.Start(Format{p.Rate(), inputs, outputs, p.Audio.Buffer}, s.callback); err != nil {
		return nil, errors.Join(err, device.Close())
	}
	if device.Realtime() {
		guard.Go(s.drainUntilClosed, s.fail)
	}
	// Opening may take a driver seconds, which the watchdog must not count.
	s.clock.latest.Store(int64(device.Now().Sub(s.clock.epoch)))
	if err := s.await(ctx, func() bool { return s.frames.Load() > 0 }); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *Stream) String() string { return s.device.String() }

// Now reads the device's clock.
func (s *Stream) Now() time.Time { return s.device.Now() }

// Sleep lets d pass on the device's clock. It fails only with the context's error, so that a table
// can still be brought to rest by this clock after the stream has failed; see Err.
func (s *Stream) Sleep(ctx context.Context, d time.Duration) error {
	if s.device.Realtime() {
		return s.device.Sleep(ctx, d)
	}
	for ; d > 0; d -= time.Second {
		if err := s.device.Sleep(ctx, min(d, time.Second)); err != nil {
			return err
		}
		s.drain()
	}
	return ctx.Err()
}

// BufferFrames is the size of the latest callback.
func (s *Stream) BufferFrames() int { return int(s.buffer.Load()) }

// Err reports why the stream can no longer be trusted, or nil. Call it often: it is the watchdog.
func (s *Stream) Err() error {
	if playing := s.playing.Load(); playing != nil && playing.programme.Tripped() {
		s.fail(ErrTooLoud)
	}
	if s.overflowed.Load() {
		s.fail(ErrOverflow)
	}
	if s.clock.silentFor(s.device.Now()) > stallTime {
		s.fail(fmt.Errorf("%s: %w", s.device, ErrStalled))
	}
	if failure := s.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

// Close silences the output and closes the device. It is safe to repeat.
func (s *Stream) Close() error { return s.close() }

func (s *Stream) shutDown() error {
	s.Mute()
	// Waiting lets the fade reach the loudspeakers. If it fails the stream is silent anyway.
	_ = s.awaitSilence(context.Background())
	faded := s.frames.Load()
	for end := s.Now().Add(5 * pollTime); s.frames.Load() <= faded+s.buffer.Load() && s.Now().Before(end); {
		_ = s.Sleep(context.Background(), pollTime/2)
	}
	close(s.closed)
	return s.device.Close()
}

// fail keeps the first failure. From then on the callback plays silence.
func (s *Stream) fail(err error) { s.failure.CompareAndSwap(nil, &err) }

// await lets time pass until done, or until the stream fails.
func (s *Stream) await(ctx context.Context, done func() bool) error {
	for {
		if err := s.Err(); err != nil || done() {
			return err
		}
		if err := s.Sleep(ctx, pollTime); err != nil {
			return err
		}
	}
}

func (s *Stream) framesIn(d time.Duration) int { return int(d.Seconds() * s.profile.Rate()) }
