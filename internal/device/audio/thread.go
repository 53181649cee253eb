package audio

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"hrtfrig/internal/guard"
)

// ErrHung means that PortAudio has not come back from a call. It waits so for a sound server that
// has died, and cannot be started afresh within the same process.
var ErrHung = errors.New("the audio library hangs on a lost device or sound server: restore that, then restart hrtfrig")

// Hung reports whether a call that has run out of time is still under way, or a stream had to be abandoned.
func Hung() bool { return overdue.Load() > 0 }

var overdue atomic.Int32

// thread takes every call into PortAudio, since ASIO wants one OS thread from Initialize to Terminate.
var thread = sync.OnceValue(func() chan<- func() {
	calls := make(chan func())
	guard.Start(func() error {
		runtime.LockOSThread()
		for {
			(<-calls)()
		}
	})
	return calls
})

// onThread returns work's error, or ErrHung if that does not come in time.
func onThread(patience time.Duration, work func() error) error {
	if Hung() {
		return ErrHung
	}
	result, deadline := make(chan error, 1), time.After(patience)
	select {
	case thread() <- func() { result <- guard.Run(work) }:
	case <-deadline:
		return ErrHung
	}
	select {
	case err := <-result:
		return err
	case <-deadline:
	}
	overdue.Add(1)
	guard.Start(func() error {
		defer overdue.Add(-1)
		return <-result
	})
	return ErrHung
}
