// Package guard starts every goroutine of the program. A panic in a bare goroutine would end the
// process with the motor on; here it becomes an error, and takes the owner's ordinary way out.
package guard

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"golang.org/x/sync/errgroup"
)

// ErrPanic is what every Panic is.
var ErrPanic = errors.New("a fault in hrtfrig itself (a panic); please report it")

// Panic is a panic that was caught.
type Panic struct {
	Cause string
	// Stack is that of the goroutine in which it began.
	Stack []byte
}

func (p *Panic) Error() string { return fmt.Sprintf("%v: %s", ErrPanic, p.Cause) }

func (p *Panic) Unwrap() error { return ErrPanic }

// Run does work in this goroutine, and returns its error or its *Panic.
func Run(work func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case *Panic:
			err = cause
		default:
			err = &Panic{Cause: fmt.Sprint(cause), Stack: debug.Stack()}
		}
	}()
	return work()
}

// Go does work in a new goroutine. If it panics, failed gets the *Panic, and must tell whoever
// depends on the work.
func Go(work func(), failed func(error)) { go watched(work, failed)() }

// Start does work in a new goroutine. The channel gets its error or its *Panic, and need not be read.
func Start(work func() error) <-chan error {
	result := make(chan error, 1)
	go func() { result <- Run(work) }()
	return result
}

// AfterDone is Go once the context has ended, unless stop is called before.
func AfterDone(ctx context.Context, work func(), failed func(error)) (stop func() bool) {
	return context.AfterFunc(ctx, watched(work, failed))
}

// After is Go once the time has passed, unless the timer is stopped before.
func After(d time.Duration, work func(), failed func(error)) *time.Timer {
	return time.AfterFunc(d, watched(work, failed))
}

func watched(work func(), failed func(error)) func() {
	return func() {
		err := Run(func() error {
			work()
			return nil
		})
		if err != nil {
			failed(err)
		}
	}
}

// Group is an errgroup.Group whose goroutines are guarded.
type Group struct{ group *errgroup.Group }

// NewGroup also returns a context that ends at the first error, or when Wait returns.
func NewGroup(ctx context.Context) (Group, context.Context) {
	group, ctx := errgroup.WithContext(ctx)
	return Group{group}, ctx
}

// SetLimit has Go wait while so many goroutines are running.
func (g Group) SetLimit(n int) { g.group.SetLimit(n) }

// Go does work in a new goroutine.
func (g Group) Go(work func() error) { g.group.Go(func() error { return Run(work) }) }

// Wait returns the first error or *Panic, once all work has ended.
func (g Group) Wait() error { return g.group.Wait() }
