package step

import (
	"time"

	"hrtfrig/capture"
	"hrtfrig/internal/sessiondir"
)

// timedLog writes readings against the seconds of a recording. It holds each back until the stream
// knows its place, and drops those whose sound was lost in a stall, so that the time always rises.
type timedLog struct {
	log     *sessiondir.Log
	waiting []timedRow
	latest  float64 // s
}

type timedRow struct {
	heard  time.Time
	values []float64
}

// add takes a reading with the time at which the sound that belongs to it comes into the callback.
func (l *timedLog) add(heard time.Time, values ...float64) {
	l.waiting = append(l.waiting, timedRow{heard, values})
}

// flush writes the readings that have settled. A nil log has none.
func (l *timedLog) flush(recording *capture.Recording, rate float64) {
	const resolution = 1e-6 // s, of the file
	for l != nil && len(l.waiting) > 0 {
		row := l.waiting[0]
		captured, settled := recording.Captured(row.heard)
		if !settled {
			return
		}
		l.waiting = l.waiting[1:]
		if seconds := recording.FrameAt(row.heard) / rate; captured && seconds > l.latest+resolution {
			l.log.Add(append([]float64{seconds}, row.values...)...)
			l.latest = seconds
		}
	}
}
