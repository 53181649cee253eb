package identify

import (
	"context"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// inParallel does the jobs 0 to n−1 on all cores. Each goroutine calls newWorker once, so that what
// it returns can own scratch space.
func inParallel(ctx context.Context, n int, newWorker func() func(job int) error) error {
	group, running := errgroup.WithContext(ctx)
	var next atomic.Int64
	for range min(n, runtime.GOMAXPROCS(0), mostWorkers) {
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
