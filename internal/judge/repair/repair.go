// Package repair makes the repairs that the judgement of a take asks for.
package repair

import (
	"math"
	"slices"

	"hrtfrig/identify"

	"hrtfrig/internal/estimate/stretch"
	"hrtfrig/internal/sessiondir/record"
)

// Apply returns the take with its faults repaired, as far as they can be. It copies no samples:
// the new Recording reads the old one as it goes. A nil Inspection repairs nothing.
func Apply(in *record.Inspection, take identify.Take) identify.Take {
	return apply(in, take, fineKernel)
}

// Roughly is Apply with a quicker resampling, true only in the bands that are judged.
func Roughly(in *record.Inspection, take identify.Take) identify.Take {
	return apply(in, take, roughKernel)
}

// Span is where a span of the recording lies in the repaired take.
func Span(in *record.Inspection, take identify.Take, s identify.Span) identify.Span {
	take.Usable = s
	return Roughly(in, take).Usable
}

// Passes are where passes of the recording lie in the repaired take, less those of which nothing is left.
func Passes(in *record.Inspection, take identify.Take, passes []identify.Span) (kept []identify.Span) {
	masked := Roughly(in, take).Masked
	for _, pass := range passes {
		if moved := Span(in, take, pass); len(stretch.Without(moved, masked)) > 0 {
			kept = append(kept, moved)
		}
	}
	return kept
}

func apply(in *record.Inspection, take identify.Take, k func() *kernel) identify.Take {
	if in == nil {
		return take
	}
	if len(in.Masked) > 0 {
		take.Masked = stretch.Merged(slices.Concat(take.Masked, in.Masked), 0)
	}
	if in.NonFinite {
		take.Recording = Finite{take.Recording}
	}
	if len(in.Slips) > 0 {
		take = realign(take, in.Slips)
	}
	if in.Resampling != nil {
		take = resample(take, *in.Resampling, k())
	}
	take.Latency += in.LatencyChange
	return take
}

// Finite reads 0 for samples that are not numbers, which a weight of 0 would not remove.
type Finite struct{ identify.Recording }

// ReadAt implements identify.Recording.
func (f Finite) ReadAt(left, right []float32, first int64) error {
	err := f.Recording.ReadAt(left, right, first)
	stretch.ZeroNonFinite(left)
	stretch.ZeroNonFinite(right)
	return err
}

// piece is a run of frames that was recorded in step, at its place in the realigned recording.
type piece struct {
	identify.Span
	shift  int64 // realigned frame less recorded frame
	logged int64 // realigned frame less the angle log's frame
}

// realigned is a recording with its slips undone. It is 0 where samples are missing.
type realigned struct {
	recorded identify.Recording
	pieces   []piece // in order, and at least one
}

func realign(take identify.Take, slips []record.Slip) identify.Take {
	r := realigned{recorded: take.Recording}
	var next piece
	for _, slip := range slips {
		current := next
		current.End = max(current.First, slip.Frame+current.shift+min(0, slip.Shift))
		r.pieces = append(r.pieces, current)
		next.shift += slip.Shift
		if !slip.Unlogged {
			next.logged += slip.Shift
		}
		next.First = max(current.End, slip.Frame+next.shift)
	}
	next.End = max(next.First, take.Recording.Frames()+next.shift)
	r.pieces = append(r.pieces, next)

	var masked []identify.Span
	for i, p := range r.pieces {
		for _, span := range take.Masked {
			masked = append(masked, stretch.Overlap(p.Span, identify.Span{First: span.First + p.shift, End: span.End + p.shift}))
		}
		if i > 0 {
			masked = append(masked, identify.Span{First: r.pieces[i-1].End, End: p.First})
		}
	}
	if take.Usable != (identify.Span{}) {
		take.Usable = identify.Span{First: r.place(take.Usable.First), End: r.place(take.Usable.End)}
	}
	if logged := take.Azimuth; logged != nil {
		take.Azimuth = func(frame float64) float64 { return logged(r.logFrame(frame)) }
	}
	take.Recording, take.Masked = r, stretch.Merged(masked, 0)
	return take
}

// place is where a recorded frame has gone, or the next one that was kept.
func (r realigned) place(recorded int64) int64 {
	for _, p := range r.pieces {
		if recorded+p.shift < p.End {
			return max(p.First, recorded+p.shift)
		}
	}
	return r.Frames()
}

// logFrame is the angle log's frame for a realigned one. It never runs backwards.
func (r realigned) logFrame(frame float64) float64 {
	i := 0
	for i+1 < len(r.pieces) && frame >= float64(r.pieces[i].End) {
		i++
	}
	p := r.pieces[i]
	if i == 0 || frame >= float64(p.First) {
		return frame - float64(p.logged)
	}
	before := r.pieces[i-1]
	from, to := float64(before.End-before.logged), float64(p.First-p.logged)
	return from + (to-from)*(frame-float64(before.End))/math.Max(1, float64(p.First-before.End))
}

func (r realigned) Frames() int64 { return r.pieces[len(r.pieces)-1].End }

func (r realigned) ReadAt(left, right []float32, first int64) error {
	clear(left)
	clear(right)
	for _, p := range r.pieces {
		if s := stretch.Overlap(p.Span, identify.Span{First: first, End: first + int64(len(left))}); stretch.Length(s) > 0 {
			err := stretch.ReadPadded(r.recorded, left[s.First-first:s.End-first], right[s.First-first:s.End-first], s.First-p.shift)
			if err != nil {
				return err
			}
		}
	}
	return nil
}
