package capture

import (
	"fmt"
	"sync/atomic"
)

// xrunLog keeps the frames of the latest callbacks that the driver flagged.
type xrunLog struct {
	frames [4096]atomic.Int64
	count  atomic.Int64
}

func (l *xrunLog) add(frame int64) {
	l.frames[l.count.Load()%int64(len(l.frames))].Store(frame)
	l.count.Add(1)
}

// within returns those from first up to end, counted from first.
func (l *xrunLog) within(first, end int64) []int64 {
	var found []int64
	count, size := l.count.Load(), int64(len(l.frames))
	for i := max(count-size, 0); i < count; i++ {
		if frame := l.frames[i%size].Load(); first <= frame && frame < end {
			found = append(found, frame-first)
		}
	}
	return found
}

// callback is the audio callback: it does not allocate, lock or block, short of a panic.
func (s *Stream) callback(in, out [][]float32, xrun bool) {
	// Left to the PortAudio binding, a panic would end the process with the motor running.
	defer func() {
		if cause := recover(); cause != nil {
			s.fail(fmt.Errorf("%w: %v", ErrPanic, cause))
			silence(out)
		}
	}()
	silence(out)
	first := s.frames.Load()
	end := first + int64(len(in[0]))
	s.clock.tick(s.device.Now(), end)
	s.buffer.Store(int64(len(in[0])))
	if xrun {
		s.xruns.add(first)
	}
	// After one overflow nothing more is kept: a recording with a hidden hole would be worse.
	if !s.overflowed.Load() && !s.ring.write(in, s.inputs) {
		s.overflowed.Store(true)
	}
	s.frames.Store(end)
	if playing := s.playing.Load(); playing != nil && !playing.Ended() && s.failure.Load() == nil {
		playing.start.CompareAndSwap(notStarted, first)
		playing.programme.Render(out)
		playing.meter.add(out)
	}
}

func silence(out [][]float32) {
	for _, channel := range out {
		clear(channel)
	}
}
