package session

import (
	"io"
	"os"
	"sync"

	"github.com/rs/zerolog"
	"github.com/rs/zerolog/diode"
)

// journalLines is how far a slow reader may fall behind before it loses lines.
const journalLines = 1024

// journal carries the log to the caller and to the session folder, without ever making the rig
// wait for either.
type journal struct {
	queues []diode.Writer
	file   lateFile
	closed bool
}

func newJournal(caller io.Writer) (*journal, zerolog.Logger) {
	j := &journal{}
	var writers []io.Writer
	for _, w := range []io.Writer{&j.file, caller} {
		if w != nil {
			// The bare Writer keeps the diode from closing what is the caller's.
			queue := diode.NewWriter(struct{ io.Writer }{w}, journalLines, 0, func(int) {})
			j.queues, writers = append(j.queues, queue), append(writers, queue)
		}
	}
	return j, zerolog.New(io.MultiWriter(writers...)).With().Timestamp().Logger()
}

// close waits for the last line. A log that could not be written is no reason to fail a take.
func (j *journal) close() {
	j.closed = true
	for _, queue := range j.queues {
		_ = queue.Close()
	}
	if j.file.file != nil {
		_ = j.file.file.Close()
	}
}

// lateFile holds lines back until there is a folder for them.
type lateFile struct {
	mu      sync.Mutex
	pending []byte
	file    *os.File
}

func (l *lateFile) open(path string) (err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.file, err = os.OpenFile(path, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o644)
	return err
}

// Write keeps what a full disk refuses, for when the folder's reserve has been freed.
func (l *lateFile) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.pending = append(l.pending, line...)
	if l.file != nil {
		n, _ := l.file.Write(l.pending)
		l.pending = l.pending[n:]
	}
	return len(line), nil
}
