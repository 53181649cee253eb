// Package line holds what the drivers share: a byte stream that heeds contexts and deadlines, the
// confirmation of a stop, and the counting of turns.
package line

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"hrtfrig/internal/guard"
	"hrtfrig/turntable"
)

// Timeout is how long a controller may take over a reply.
const Timeout = 400 * time.Millisecond

// longestFrame bounds what is kept of a stream that never ends a frame.
const longestFrame = 4096

// Line is a serial link. It is for one goroutine.
type Line struct {
	port     io.ReadWriteCloser
	byteTime time.Duration
	chunks   chan chunk
	writes   chan []byte
	panics   chan error
	broken   chan struct{}
	fail     func()
	pending  []byte
	arrived  time.Time // of the last byte of pending
}

type chunk struct {
	data []byte
	at   time.Time
}

// New takes over a port. baud only serves to date replies, and may be 0.
func New(port io.ReadWriteCloser, baud int) *Line {
	l := &Line{
		port: port, chunks: make(chan chunk, 256), writes: make(chan []byte), panics: make(chan error, 1), broken: make(chan struct{}),
	}
	l.fail = sync.OnceFunc(func() { close(l.broken) })
	if baud > 0 {
		l.byteTime = 10 * time.Second / time.Duration(baud)
	}
	l.keep(l.read)
	l.keep(l.write)
	return l
}

// keep repeats a step in the background until the link is lost. A panic does not end that, since a
// stop must still get through and be confirmed: it fails the next wait for a reply instead.
func (l *Line) keep(step func() error) {
	const breather = 10 * time.Millisecond // lest a step that always panics take the processor
	guard.Go(func() {
		defer l.fail()
		for {
			err := guard.Run(step)
			if err == nil {
				continue
			}
			if !errors.Is(err, guard.ErrPanic) {
				return
			}
			select {
			case l.panics <- err:
			case <-l.broken:
				return
			default:
			}
			time.Sleep(breather)
		}
	}, func(error) { l.fail() })
}

func (l *Line) read() error {
	data := make([]byte, 256)
	n, err := l.port.Read(data)
	if err != nil {
		return err
	}
	select {
	case l.chunks <- chunk{data[:n], time.Now()}:
		return nil
	case <-l.broken:
		return errUnplugged
	}
}

// write has its own goroutine, since nothing releases a write that the port blocks.
func (l *Line) write() error {
	select {
	case data := <-l.writes:
		_, err := l.port.Write(data)
		return err
	case <-l.broken:
		return errUnplugged
	}
}

var errUnplugged = fmt.Errorf("%w; check its cable and its power", turntable.ErrDisconnected)

// Send queues bytes for the port.
func (l *Line) Send(ctx context.Context, data []byte) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case l.writes <- data:
		return nil
	case <-l.broken:
		return errUnplugged
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(Timeout):
		return fmt.Errorf("%w: the port takes no data", turntable.ErrNoReply)
	}
}

// gather adds what comes next to pending. A deadline in the past takes only what is there already.
func (l *Line) gather(ctx context.Context, deadline time.Time) error {
	if len(l.panics) > 0 && time.Now().Before(deadline) {
		return <-l.panics
	}
	var c chunk
	if len(l.chunks) > 0 && ctx.Err() == nil && time.Since(deadline) < Timeout {
		c = <-l.chunks
	} else {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-l.broken:
			return errUnplugged
		case <-time.After(time.Until(deadline)):
			return turntable.ErrNoReply
		case c = <-l.chunks:
		}
	}
	l.pending, l.arrived = append(l.pending[max(0, len(l.pending)-longestFrame):], c.data...), c.at
	return nil
}

// Text returns the next frame that is not empty. CR, LF and NUL each end one.
func (l *Line) Text(ctx context.Context, deadline time.Time) (string, error) {
	for {
		l.pending = bytes.TrimLeft(l.pending, "\r\n\x00")
		if end := bytes.IndexAny(l.pending, "\r\n\x00"); end >= 0 {
			text := string(bytes.TrimSpace(l.pending[:end]))
			l.pending = l.pending[end:]
			return text, nil
		}
		if err := l.gather(ctx, deadline); err != nil {
			return "", err
		}
	}
}

// Bytes returns a reply of n bytes. One that is longer is no reply.
func (l *Line) Bytes(ctx context.Context, n int) ([]byte, error) {
	for deadline := time.Now().Add(Timeout); len(l.pending) < n; {
		if err := l.gather(ctx, deadline); err != nil {
			return nil, err
		}
	}
	reply := l.pending
	l.pending = nil
	if len(reply) > n {
		return nil, turntable.ErrNoReply
	}
	return reply, nil
}

// Discard drops everything that has come so far.
func (l *Line) Discard() {
	for range len(l.chunks) {
		<-l.chunks
	}
	l.pending = nil
}

// Answered is when the controller looked at itself for the reply that was read last: half way
// between the end of the request and the start of the reply.
func (l *Line) Answered(sent time.Time, requestBytes, replyBytes int) time.Time {
	span := max(0, l.arrived.Sub(sent))
	return sent.Add(max(0, min(span, (span+time.Duration(requestBytes-replyBytes)*l.byteTime)/2)))
}

// Close releases the port.
func (l *Line) Close() error {
	l.fail()
	return l.port.Close()
}
