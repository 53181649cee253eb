package capture

import "sync/atomic"

// ring hands frames from the audio callback to one reader, without locks.
type ring struct {
	channels      [][]float32
	written, read atomic.Int64 // frames since the stream began
}

func newRing(channels, frames int) *ring {
	r := &ring{channels: make([][]float32, channels)}
	for c := range r.channels {
		r.channels[c] = make([]float32, frames)
	}
	return r
}

// write stores the chosen channels of in, or reports that there is no room for them.
func (r *ring) write(in [][]float32, chosen []int) bool {
	size, frames, written := int64(len(r.channels[0])), int64(len(in[0])), r.written.Load()
	if written+frames-r.read.Load() > size {
		return false
	}
	for c, input := range chosen {
		n := copy(r.channels[c][written%size:], in[input])
		copy(r.channels[c], in[input][n:])
	}
	r.written.Store(written + frames)
	return true
}

// peek returns the oldest unread frames before frame end, as far as they lie in one piece.
// They stay valid until release.
func (r *ring) peek(end int64) [][]float32 {
	size, read := int64(len(r.channels[0])), r.read.Load()
	from := read % size
	to := min(from+min(end, r.written.Load())-read, size)
	block := make([][]float32, len(r.channels))
	for c, channel := range r.channels {
		block[c] = channel[from:max(from, to)]
	}
	return block
}

func (r *ring) release(frames int) { r.read.Add(int64(frames)) }
