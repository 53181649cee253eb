package session

import (
	"bytes"
	"io"
	"os"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"hrtfrig/internal/guard"
)

const (
	// journalLines is how far a slow reader may fall behind before it loses lines.
	journalLines = 1024
	// journalPatience is how long a session that has ended waits for a writer that takes no line.
	journalPatience = 500 * time.Millisecond
)

// journal carries the log to the caller and to the session folder, without ever making the rig
// wait for either.
type journal struct {
	queues  []*queue
	file    lateFile
	failure atomic.Pointer[error]
}

// queue feeds one writer from a goroutine of its own. A nil line ends it.
type queue struct {
	lines chan []byte
	done  chan struct{}
	// abandoned keeps a writer that wakes up too late from getting the rest.
	abandoned atomic.Bool
}

func newJournal(caller io.Writer) (*journal, zerolog.Logger) {
	j := &journal{}
	for _, w := range []io.Writer{&j.file, caller} {
		if w != nil {
			q := &queue{lines: make(chan []byte, journalLines), done: make(chan struct{})}
			j.queues = append(j.queues, q)
			guard.Go(func() { q.feed(w) }, func(err error) { j.failure.Store(&err) })
		}
	}
	return j, zerolog.New(j).With().Timestamp().Logger()
}

func (q *queue) feed(w io.Writer) {
	defer close(q.done)
	for line := <-q.lines; line != nil && !q.abandoned.Load(); line = <-q.lines {
		_, _ = w.Write(line) // a log that cannot be written is no reason to fail a take
	}
}

func (q *queue) offer(line []byte) bool {
	select {
	case q.lines <- line:
		return true
	default:
		return false
	}
}

// Write never blocks.
func (j *journal) Write(line []byte) (int, error) {
	for _, q := range j.queues {
		q.offer(bytes.Clone(line))
	}
	return len(line), nil
}

// err is the panic of a writer, or nil.
func (j *journal) err() error {
	if failure := j.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

// close waits for the last line, but not for a writer that is stuck.
func (j *journal) close() {
	for _, q := range j.queues {
		q.finish()
	}
	j.file.close()
}

func (q *queue) finish() {
	defer q.abandoned.Store(true)
	for ended := false; ; {
		ended = ended || q.offer(nil)
		waiting := len(q.lines)
		select {
		case <-q.done:
			return
		case <-time.After(journalPatience):
			if len(q.lines) == waiting {
				return
			}
		}
	}
}

// lateFile holds lines back until there is a folder for them. Only one goroutine writes to it.
type lateFile struct {
	pending []byte
	file    atomic.Pointer[os.File]
}

func (l *lateFile) open(path string) error {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o644)
	l.file.Store(file)
	return err
}

// Write keeps what a full disk refuses, for when the folder's reserve has been freed.
func (l *lateFile) Write(line []byte) (int, error) {
	l.pending = append(l.pending, line...)
	if file := l.file.Load(); file != nil {
		n, _ := file.Write(l.pending)
		l.pending = l.pending[n:]
	}
	return len(line), nil
}

func (l *lateFile) close() {
	if file := l.file.Swap(nil); file != nil {
		_ = file.Close()
	}
}
