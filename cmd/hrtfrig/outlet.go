package main

import (
	"context"
	"errors"
	"io"
	"os"
	"sync"
	"syscall"
	"time"

	"hrtfrig/internal/guard"
)

const (
	// outletPatience is how long a write waits for its reader. That keeps the order of standard output
	// and standard error on one terminal, and is too short to be felt.
	outletPatience = 200 * time.Millisecond
	// lastWords is how long a program that was stopped waits for its readers before it ends.
	lastWords = time.Second
	// logBacklog in bytes is hours of log.
	logBacklog = 1 << 20
)

// outlet writes to standard output or error without letting a reader hold up the program. What
// the reader does not take at once waits in memory.
type outlet struct {
	file *os.File
	// backlog is how many bytes may wait before more are dropped; 0 for any number.
	backlog int
	// gone is called when the reader has closed its pipe.
	gone func()

	mu      sync.Mutex
	waiting []byte
	drained chan struct{} // nil unless a write is under way
	blocked bool
	err     error
}

func (o *outlet) Write(text []byte) (int, error) {
	o.mu.Lock()
	if o.err == nil && (o.backlog == 0 || len(o.waiting) < o.backlog) {
		o.waiting = append(o.waiting, text...)
	}
	if o.drained == nil {
		o.drained = make(chan struct{})
		guard.Start(o.drain)
	}
	drained, blocked := o.drained, o.blocked
	o.mu.Unlock()
	if !blocked {
		select {
		case <-drained:
		case <-time.After(outletPatience):
		}
	}

	o.mu.Lock()
	defer o.mu.Unlock()
	o.blocked = o.blocked || o.drained == drained
	if o.err != nil {
		return 0, o.err
	}
	return len(text), nil
}

func (o *outlet) drain() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	for len(o.waiting) > 0 && o.err == nil {
		text := o.waiting
		o.waiting = nil
		o.mu.Unlock()
		_, err := o.file.Write(text)
		if errors.Is(err, syscall.EPIPE) {
			o.gone()
		}
		o.mu.Lock()
		o.err = err
	}
	close(o.drained)
	o.drained, o.blocked = nil, false
	return o.err
}

// flush waits until everything is written or ctx ends, and returns the file's error.
func (o *outlet) flush(ctx context.Context) error {
	o.mu.Lock()
	drained := o.drained
	o.mu.Unlock()
	if drained != nil {
		select {
		case <-drained:
		case <-ctx.Done():
			return errors.New("nobody reads it")
		}
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.err
}

// fileOf is nil for a stream that is no file.
func fileOf(w io.Writer) *os.File {
	if o, ok := w.(*outlet); ok {
		return o.file
	}
	file, _ := w.(*os.File)
	return file
}
