// Package parallel shares numbered jobs among the cores.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"hrtfrig/internal/guard"
)

// Do does the jobs 0 to n−1 on all cores. Each goroutine calls newWorker once, so that what it
// returns can own scratch space. A job's panic comes back as a *guard.Panic.
func Do(ctx context.Context, n int, newWorker func() func(job int) error) error {
	return DoWithin(ctx, n, mostWorkers, newWorker)
}

// Each is Do for jobs that cannot fail. A job's panic goes on in the caller's goroutine.
func Each(n int, newWorker func() func(job int)) {
	err := Do(context.Background(), n, func() func(int) error {
		work := newWorker()
		return func(job int) error {
			work(job)
			return nil
		}
	})
	if err != nil {
		panic(err)
	}
}

// DoWithin is Do with at most so many workers, for those whose scratch space is large.
func DoWithin(ctx context.Context, n, workers int, newWorker func() func(job int) error) error {
	group, running := guard.NewGroup(ctx)
	var next atomic.Int64
	for range min(n, cores(), workers) {
		group.Go(func() error {
			work := newWorker()
			for job := int(next.Add(1)) - 1; job < n; job = int(next.Add(1)) - 1 {
				if err := running.Err(); err != nil {
					return err
				}
				if err := work(job); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}

// mostWorkers bounds the memory that scratch space takes on a large machine.
const mostWorkers = 16

// sparing counts the callers of LeaveCore.
var sparing atomic.Int32

// LeaveCore keeps one core out of all loops that start until restore is called, so that the audio
// callback need not wait for a worker to be preempted.
func LeaveCore() (restore func()) {
	sparing.Add(1)
	return sync.OnceFunc(func() { sparing.Add(-1) })
}

func cores() int {
	if sparing.Load() > 0 {
		return max(1, runtime.GOMAXPROCS(0)-1)
	}
	return runtime.GOMAXPROCS(0)
}
