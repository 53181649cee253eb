package capture

import (
	"sync/atomic"
	"time"
)

// sampleClock relates the device's time to the count of frames. Callbacks come late by a varying
// amount but never early, so the least lateness of the last second or two marks the true offset,
// and follows any drift between the two clocks.
type sampleClock struct {
	epoch time.Time
	rate  float64

	windowEnd         time.Duration
	current, previous time.Duration // least offset in this window and in the one before

	offset atomic.Int64 // when frame 0 was due, in ns since the epoch
	latest atomic.Int64 // when the last callback came, likewise
}

const clockWindow = time.Second

// tick notes, from the callback, that frames frames had arrived by now.
func (c *sampleClock) tick(now time.Time, frames int64) {
	elapsed := now.Sub(c.epoch)
	offset := elapsed - time.Duration(float64(frames)/c.rate*float64(time.Second))
	switch {
	case c.windowEnd == 0:
		c.previous, c.current, c.windowEnd = offset, offset, elapsed+clockWindow
	case elapsed >= c.windowEnd:
		c.previous, c.current, c.windowEnd = c.current, offset, elapsed+clockWindow
	default:
		c.current = min(c.current, offset)
	}
	c.offset.Store(int64(min(c.previous, c.current)))
	c.latest.Store(int64(elapsed))
}

// frameAt is the number of frames that had been captured at t, which must be recent.
func (c *sampleClock) frameAt(t time.Time) float64 {
	return (t.Sub(c.epoch) - time.Duration(c.offset.Load())).Seconds() * c.rate
}

// silentFor is the time since the last callback, or since the epoch if there was none.
func (c *sampleClock) silentFor(now time.Time) time.Duration {
	return now.Sub(c.epoch) - time.Duration(c.latest.Load())
}
