package sim

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"hrtfrig/capture"
	"hrtfrig/internal/guard"
	"hrtfrig/turntable"
)

// clock is the time of a simulation.
type clock struct {
	realtime bool
	epoch    time.Time    // of frame 0
	elapsed  atomic.Int64 // ns, unless realtime
	stop     func() error
}

func (r *Rig) String() string { return "the simulated interface" }

// Realtime implements capture.Device.
func (r *Rig) Realtime() bool { return r.realtime }

// Now implements capture.Device.
func (r *Rig) Now() time.Time {
	if r.realtime {
		return time.Now()
	}
	return r.epoch.Add(time.Duration(r.elapsed.Load()))
}

// Sleep implements capture.Device. Unless the rig runs in real time, one goroutine may call it.
func (r *Rig) Sleep(ctx context.Context, d time.Duration) error {
	if r.realtime {
		return turntable.WallClock{}.Sleep(ctx, d)
	}
	end := r.Now().Add(max(d, 0))
	for ctx.Err() == nil && !r.due().After(end) {
		r.elapsed.Store(int64(r.due().Sub(r.epoch)))
		r.step()
	}
	if ctx.Err() == nil {
		r.elapsed.Store(int64(end.Sub(r.epoch)))
	}
	return ctx.Err()
}

// due is when the next buffer is complete.
func (r *Rig) due() time.Time { return r.timeOf(r.frames + int64(r.block)) }

// Start implements capture.Device. The buffer is always about 10 ms.
func (r *Rig) Start(format capture.Format, callback capture.Callback) error {
	r.in, r.out, r.callback = r.buffers(format.Inputs), r.buffers(format.Outputs), callback
	if !r.realtime {
		r.epoch, r.frames = r.timeOf(r.frames), 0
		r.elapsed.Store(0)
		return nil
	}
	r.epoch = time.Now()
	ctx, cancel := context.WithCancel(context.Background())
	// After a panic the callbacks cease, upon which the stream's watchdog stops the table.
	ended := guard.Start(func() error {
		for r.Sleep(ctx, time.Until(r.due())) == nil {
			r.step()
		}
		return nil
	})
	r.stop = sync.OnceValue(func() error {
		cancel()
		return <-ended
	})
	return nil
}

func (r *Rig) buffers(channels int) (all [][]float32) {
	for range channels {
		all = append(all, make([]float32, r.block))
	}
	return all
}

// Close implements capture.Device.
func (r *Rig) Close() (err error) {
	if r.stop != nil {
		err = r.stop()
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	// The last buffer stays on record, so that a test can tell whether it was silent.
	r.callback = nil
	return err
}

var _ capture.Device = (*Rig)(nil)
