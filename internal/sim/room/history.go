package room

// History is the recent past of a signal that began at sample 0.
type History struct {
	ring []float32
	end  int64
	// audible is the end of the last block that was not skipped.
	audible int64
}

// NewHistory remembers so many samples.
func NewHistory(length int) *History { return &History{ring: make([]float32, length)} }

// Add takes a block whose length divides that of the ring, as does Skip.
func (h *History) Add(block []float32) {
	copy(h.ring[h.end%int64(len(h.ring)):], block)
	h.end += int64(len(block))
	h.audible = h.end
}

// Skip adds n samples of silence.
func (h *History) Skip(n int) {
	if h.end-h.audible < int64(len(h.ring)) {
		clear(h.ring[h.end%int64(len(h.ring)):][:n])
	}
	h.end += int64(n)
}

// AudibleSince reports whether anything but silence may follow a sample.
func (h *History) AudibleSince(first int64) bool { return h.audible > max(first, 0) }

// Read fills dst from sample first on, and reports false instead if all of that is silent.
func (h *History) Read(dst []float32, first int64) bool {
	if !h.AudibleSince(first) {
		return false
	}
	size := int64(len(h.ring))
	n := copy(dst, h.ring[(first%size+size)%size:])
	copy(dst[n:], h.ring)
	clear(dst[min(int64(len(dst)), max(0, h.end-first)):])
	return true
}

// End is the number of samples so far.
func (h *History) End() int64 { return h.end }
