package capture

import (
	"slices"
	"sync/atomic"
)

// Stall is a place where time went on without samples, so that a turning table seems to jump.
type Stall struct {
	// Frame is the first after it, to within a buffer.
	Frame int64 `json:"frame"`
	// Lost is how many frames would have filled it.
	Lost int64 `json:"lost_frames"`
}

// stallLog keeps the latest stalls, each with the frames that were lost before it and up to its end.
type stallLog struct {
	entries [4096]struct{ frame, before, after atomic.Int64 }
	count   atomic.Int64
	total   int64 // belongs to the callback
}

func (l *stallLog) add(frame, total int64) {
	e := &l.entries[l.count.Load()%int64(len(l.entries))]
	e.frame.Store(frame)
	e.before.Store(l.total)
	e.after.Store(total)
	l.total = total
	l.count.Add(1)
}

// oldest leaves out the entry that the callback may be overwriting.
func (l *stallLog) oldest(count int64) int64 { return max(0, count+1-int64(len(l.entries))) }

func (l *stallLog) entry(i int64) (frame, before, after int64) {
	e := &l.entries[i%int64(len(l.entries))]
	return e.frame.Load(), e.before.Load(), e.after.Load()
}

// within returns those from first up to end, counted from first.
func (l *stallLog) within(first, end int64) []Stall {
	var found []Stall
	count := l.count.Load()
	for i := l.oldest(count); i < count; i++ {
		frame, before, after := l.entry(i)
		found = append(found, Stall{Frame: frame - first, Lost: after - before})
	}
	return slices.DeleteFunc(found, func(s Stall) bool { return s.Frame < 0 || s.Frame >= end-first })
}
