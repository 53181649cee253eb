package stretch

import (
	"context"
	"fmt"

	"hrtfrig/identify"
)

// Reader reads into its own buffers, and keeps the first error so that callers may check once.
// Frames outside the recording, and all frames after an error, read as 0.
type Reader struct {
	ctx       context.Context
	recording identify.Recording
	buffers   [2][]float32
	Err       error
}

// NewReader reads until ctx ends.
func NewReader(ctx context.Context, recording identify.Recording) *Reader {
	return &Reader{ctx: ctx, recording: recording}
}

// Read returns samples that stay valid until the next call.
func (r *Reader) Read(first int64, n int) [2][]float32 {
	if len(r.buffers[0]) < n {
		r.buffers = [2][]float32{make([]float32, n), make([]float32, n)}
	}
	ears := [2][]float32{r.buffers[0][:n], r.buffers[1][:n]}
	if r.Err == nil {
		r.Err = r.ctx.Err()
	}
	if r.Err == nil {
		if err := ReadPadded(r.recording, ears[0], ears[1], first); err != nil {
			r.Err = fmt.Errorf("reading the recording at frame %d: %w", first, err)
		}
	}
	if r.Err != nil {
		clear(ears[0])
		clear(ears[1])
	}
	return ears
}

// ReadPadded is ReadAt for any range: frames outside the recording are 0.
func ReadPadded(recording identify.Recording, left, right []float32, first int64) error {
	there := Overlap(identify.Span{First: first, End: first + int64(len(left))}, identify.Span{End: recording.Frames()})
	if Length(there) < int64(len(left)) {
		clear(left)
		clear(right)
	}
	if Length(there) == 0 {
		return nil
	}
	return recording.ReadAt(left[there.First-first:there.End-first], right[there.First-first:there.End-first], there.First)
}

// ZeroNonFinite silences the samples that are infinite or not numbers.
func ZeroNonFinite(x []float32) {
	for k, v := range x {
		if v-v != 0 {
			x[k] = 0
		}
	}
}
