package simtable

import (
	"context"
	"sync/atomic"
	"time"
)

// Clock is a time that passes only by being slept through, for a table that is simulated without
// sound. The zero Clock is ready.
type Clock struct{ elapsed atomic.Int64 }

// Now is the simulated time.
func (c *Clock) Now() time.Time { return time.Unix(0, c.elapsed.Load()) }

// Sleep advances the time at once.
func (c *Clock) Sleep(ctx context.Context, d time.Duration) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	c.elapsed.Add(int64(max(d, 0)))
	return nil
}
