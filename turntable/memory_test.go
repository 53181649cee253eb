package turntable_test

import (
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"hrtfrig/internal/sim/simtable"
	"hrtfrig/turntable"
)

// stuckDisk is a memory whose writes hang, while it is set to, until it is freed.
type stuckDisk struct {
	memory
	hangs          atomic.Bool
	reached, freed chan struct{}
}

func (s *stuckDisk) Remember(p turntable.Position) error {
	if s.hangs.Swap(false) {
		close(s.reached)
		<-s.freed
	}
	return s.memory.Remember(p)
}

func onStuckDisk(t *testing.T) (*bench, *stuckDisk) {
	b, disk := newBench(t, simtable.Options{}), &stuckDisk{reached: make(chan struct{}), freed: make(chan struct{})}
	var err error
	b.Drive, err = turntable.NewDrive(t.Context(), b.table, turntable.Options{Limits: limits, Clock: &b.clock, Memory: disk})
	must(t, err)
	return b, disk
}

// Each test would hang if a stop waited for the disk.
func TestAFaultIsStoppedBeforeItIsWrittenDown(t *testing.T) {
	t.Parallel()
	b, disk := onStuckDisk(t)
	must(t, b.Start(t.Context(), turntable.Turn{End: 360, Speed: 18}))
	must(t, b.clock.Sleep(t.Context(), 5*time.Second))
	disk.hangs.Store(true)
	b.table.Inject(simtable.Reboot)
	if err := b.follow(func(turntable.Status) {}); !errors.Is(err, turntable.ErrRebooted) {
		t.Fatal(err)
	}
	must(t, b.Halt())
	close(disk.freed)
	must(t, b.Close())
	if disk.position.Lost == "" || disk.position.Moving != 0 {
		t.Errorf("once the disk works it holds %+v", disk.position)
	}
}

func TestAStopGetsPastAMoveThatWaitsForTheDisk(t *testing.T) {
	t.Parallel()
	b, disk := onStuckDisk(t)
	disk.hangs.Store(true)
	moved := make(chan error)
	go func() { moved <- b.GoTo(t.Context(), 90, nil) }()
	<-disk.reached
	must(t, b.Halt())
	if err := <-moved; !errors.Is(err, turntable.ErrHalted) {
		t.Error(err)
	}
	close(disk.freed)
	must(t, b.Close())
	b.wantAngle(t, 0)
	if disk.position != (turntable.Position{}) {
		t.Errorf("the disk holds %+v", disk.position)
	}
}
