package sim

// history is the recent past of a signal that began at sample 0.
type history struct {
	ring []float64
	end  int64
	// audible is the end of the last block that was not skipped.
	audible int64
}

func newHistory(length int) *history { return &history{ring: make([]float64, length)} }

// add takes a block whose length divides that of the ring, as does skip.
func (h *history) add(block []float64) {
	copy(h.ring[h.end%int64(len(h.ring)):], block)
	h.end += int64(len(block))
	h.audible = h.end
}

func (h *history) skip(n int) {
	clear(h.ring[h.end%int64(len(h.ring)):][:n])
	h.end += int64(n)
}

// read fills dst from sample first on, and reports false instead if all of that is silent.
func (h *history) read(dst []float64, first int64) bool {
	if first >= h.audible || h.audible == 0 {
		return false
	}
	size := int64(len(h.ring))
	n := copy(dst, h.ring[(first%size+size)%size:])
	copy(dst[n:], h.ring)
	clear(dst[min(int64(len(dst)), max(0, h.end-first)):])
	return true
}
