package parallel

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"hrtfrig/internal/guard"
)

func TestEachJobIsDoneOnce(t *testing.T) {
	for _, n := range []int{0, 1, 2, 1000} {
		done := make([]int, n)
		Each(n, func() func(int) { return func(job int) { done[job]++ } })
		if !slices.Equal(done, slices.Repeat([]int{1}, n)) {
			t.Errorf("%d jobs were done %v times", n, done)
		}
	}
}

func TestAWorkersPanicReachesTheCaller(t *testing.T) {
	err := Do(context.Background(), 9, func() func(int) error { return func(int) error { panic("boom") } })
	if !errors.Is(err, guard.ErrPanic) {
		t.Errorf("Do: %v", err)
	}
	err = guard.Run(func() error {
		Each(9, func() func(int) { return func(int) { panic("boom") } })
		return nil
	})
	if !errors.Is(err, guard.ErrPanic) {
		t.Errorf("Each: %v", err)
	}
}

func TestACoreCanBeLeftFree(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	workers := func() int32 {
		var started atomic.Int32
		Each(9, func() func(int) {
			started.Add(1)
			return func(int) {}
		})
		return started.Load()
	}
	restore := LeaveCore()
	during := workers()
	restore()
	if during != 2 || workers() != 3 {
		t.Errorf("%d workers, and then %d", during, workers())
	}
}
