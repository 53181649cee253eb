package capture

import (
	"math"
	"sync/atomic"
	"time"

	"hrtfrig/internal/guard"
)

// Sink takes a recording block by block, away from the audio callback. It may block for seconds,
// and must not keep the block's slices.
type Sink interface {
	Write(block Inputs) error
}

// Recording is a stretch of the stream on its way into a Sink. Frames count from its start.
type Recording struct {
	stream  *Stream
	sink    Sink
	first   int64 // in the stream's frames, like end
	end     atomic.Int64
	failure atomic.Pointer[error]
}

// Record hands all input from now on to sink, until Stop. It replaces any earlier recording.
func (s *Stream) Record(sink Sink) *Recording {
	s.draining.Lock()
	defer s.draining.Unlock()
	s.recording = &Recording{stream: s, sink: sink, first: s.ring.written.Load()}
	s.recording.end.Store(math.MaxInt64)
	return s.recording
}

// Frames is how many frames have been captured; the sink may not have them all yet.
func (r *Recording) Frames() int64 {
	return min(r.stream.ring.written.Load(), r.end.Load()) - r.first
}

// FrameAt is how many frames had been captured at a recent time of the stream's clock. Whether a
// stall has lost samples or only delayed them shows a second later, so for what is stored ask Captured first.
func (r *Recording) FrameAt(t time.Time) float64 {
	frame, _ := r.stream.clock.frameAt(t)
	// No driver holds back more than this while all is well.
	const longestBuffer = 50 * time.Millisecond
	reach := r.stream.frames.Load() + max(r.stream.buffer.Load(), int64(r.stream.framesIn(longestBuffer)))
	return min(frame, float64(reach)) - float64(r.first)
}

// Captured reports whether the stream has the sound of a recent time, rather than having lost it in
// a stall. That, and FrameAt, may change until settled is true.
func (r *Recording) Captured(t time.Time) (captured, settled bool) {
	certain := r.stream.clock.settled.Load()
	frame, captured := r.stream.clock.frameAt(t)
	return captured, frame < float64(certain)
}

// Stalls lists those that have settled.
func (r *Recording) Stalls() []Stall { return r.stream.clock.stalls.within(r.first, r.end.Load()) }

// Start is the frame that arrived in the callback in which playing began.
func (r *Recording) Start(playing *Playing) int64 { return playing.start.Load() - r.first }

// FadeStart is the frame at which the latest programme was told to fade, or math.MaxInt64.
func (r *Recording) FadeStart() int64 {
	if playing := r.stream.playing.Load(); playing != nil && playing.fade.Load() != 0 {
		return playing.fade.Load() - r.first
	}
	return math.MaxInt64
}

// Xruns lists the first frames of the callbacks that the driver flagged.
func (r *Recording) Xruns() []int64 { return r.stream.xruns.within(r.first, r.end.Load()) }

// Err is the sink's first error, after which it gets nothing more.
func (r *Recording) Err() error {
	if failure := r.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

// Stop ends the recording and waits until the sink has all of it. It is safe to repeat.
func (r *Recording) Stop() error {
	r.end.CompareAndSwap(math.MaxInt64, r.stream.ring.written.Load())
	r.stream.drain()
	return r.Err()
}

func (r *Recording) deliver(block Inputs) {
	if r.Err() != nil {
		return
	}
	if err := guard.Run(func() error { return r.sink.Write(block) }); err != nil {
		r.failure.Store(&err)
	}
}

func (s *Stream) drainUntilClosed() {
	ticker := time.NewTicker(50 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			s.drain()
		case <-s.closed:
			return
		}
	}
}

// drain empties the ring as far as it was filled, and delivers what belongs to the recording.
func (s *Stream) drain() {
	s.draining.Lock()
	defer s.draining.Unlock()
	for written := s.ring.written.Load(); s.ring.read.Load() < written; {
		read, end, wanted := s.ring.read.Load(), written, false
		if r := s.recording; r != nil && read < r.first {
			end = min(end, r.first)
		} else if r != nil && read < r.end.Load() {
			end, wanted = min(end, r.end.Load()), true
		}
		block := s.ring.peek(end)
		if wanted {
			s.recording.deliver(s.named(block))
		}
		s.ring.release(len(block[0]))
	}
}

func (s *Stream) named(block [][]float32) Inputs {
	inputs := Inputs{Ears: [2][]float32{block[0], block[1]}}
	if s.profile.Audio.LoopbackInput > 0 {
		inputs.Loopback = block[2]
	}
	if s.profile.Audio.IndexInput > 0 {
		inputs.Index = block[len(block)-1]
	}
	return inputs
}
