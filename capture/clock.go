package capture

import (
	"math"
	"sync/atomic"
	"time"
)

const (
	// clockWindow is long enough to hold a punctual callback on a busy computer, and so short that
	// clocks which differ by 100 ppm drift only 0.1 ms apart in it.
	clockWindow = time.Second
	// leastLoss is the lateness that is put down to jitter and drift: 0.05° of a turn of 20 s.
	leastLoss = 3 * time.Millisecond
)

// sampleClock relates the device's time to the count of frames. A callback's offset is its time less
// that of the frames so far. Callbacks come late by a varying amount but never early, so the least
// offset of the last second or two is the true one, and follows any drift between the two clocks.
//
// Late callbacks are in doubt. If a punctual one follows, the driver had kept their samples. If they
// stay as late for a whole clockWindow, it has lost that many.
type sampleClock struct {
	epoch time.Time
	rate  float64

	// These belong to the callback.
	frames            int64
	inWindow          int64         // frames of punctual callbacks
	current, previous time.Duration // least offset in this window and in the one before
	lost              time.Duration // in all stalls so far
	doubts            [64]doubt     // in order of time, each later by leastLoss than the one before
	doubted           int

	origin  atomic.Int64 // when frame 0 was due, in ns since the epoch
	latest  atomic.Int64 // when the last callback came, likewise
	settled atomic.Int64 // frames before which every stall is listed
	stalls  stallLog
}

// doubt is a run of callbacks that were all late.
type doubt struct {
	frame  int64         // at which it began
	offset time.Duration // the least in it
	// A driver that is catching up lowers the offset. It last did so at markFrame, to markOffset.
	markFrame  int64
	markOffset time.Duration
}

// tick notes, from the callback, that frames frames had arrived by now.
func (c *sampleClock) tick(now time.Time, frames int64) {
	elapsed := now.Sub(c.epoch)
	offset := elapsed - time.Duration(float64(frames)/c.rate*float64(time.Second))
	if c.frames == 0 {
		c.restart(offset)
	}
	if offset < c.least()+leastLoss {
		c.doubted = 0
		c.follow(frames, offset)
	} else {
		c.doubt(frames, offset)
		c.confirm(frames)
	}
	c.frames = frames
	c.origin.Store(int64(c.least() - c.lost))
	c.latest.Store(int64(elapsed))
	if c.doubted > 0 {
		frames = c.doubts[0].frame
	}
	c.settled.Store(frames)
}

func (c *sampleClock) least() time.Duration { return min(c.previous, c.current) }

func (c *sampleClock) window() int64 { return int64(clockWindow.Seconds() * c.rate) }

// awhile is more frames than any buffer has, so that a run which lasts as long is no jitter.
func (c *sampleClock) awhile() int64 { return c.window() / 4 }

func (c *sampleClock) restart(offset time.Duration) {
	c.previous, c.current, c.inWindow = offset, offset, 0
}

// follow adds a punctual callback.
func (c *sampleClock) follow(frames int64, offset time.Duration) {
	if c.inWindow >= c.window() {
		c.previous, c.current, c.inWindow = c.current, offset, 0
	}
	c.inWindow += frames - c.frames
	c.current = min(c.current, offset)
}

// doubt adds a late callback. It joins the runs that were no less late: they had lost no more than it has.
func (c *sampleClock) doubt(frames int64, offset time.Duration) {
	run := doubt{frame: c.frames, offset: offset, markFrame: frames, markOffset: offset}
	caughtUp := false // a long run has just fallen as far as the one before it
	for c.doubted > 0 && offset < c.doubts[c.doubted-1].offset+leastLoss {
		c.doubted--
		caughtUp = frames-run.frame >= c.awhile() && run.markFrame > frames-c.awhile()
		run = c.doubts[c.doubted]
		run.offset = min(run.offset, offset)
	}
	if caughtUp || offset < run.markOffset-leastLoss {
		run.markFrame, run.markOffset = frames, offset
	}
	c.doubts[c.doubted] = run
	c.doubted++
}

// confirm lists the oldest run as a stall once it is a window old, if it or a later one has kept
// its offset for a while. One that is still catching up may yet clear them all.
func (c *sampleClock) confirm(frames int64) {
	steady := c.doubted == len(c.doubts)
	for i, run := range c.doubts[:c.doubted] {
		end := frames
		if i+1 < c.doubted {
			end = c.doubts[i+1].frame
		}
		steady = steady || frames-run.markFrame >= c.window() && end-run.markFrame >= c.awhile()
	}
	if !steady {
		return
	}
	run := c.doubts[0]
	c.lost += run.offset - c.least()
	c.stalls.add(run.frame, int64(math.Round(c.lost.Seconds()*c.rate)))
	c.restart(run.offset)
	c.doubted = copy(c.doubts[:], c.doubts[1:c.doubted])
}

// frameAt is the number of frames that had been captured at t. If the sound of t was lost, it is the stall's frame.
func (c *sampleClock) frameAt(t time.Time) (frame float64, captured bool) {
	due := (t.Sub(c.epoch) - time.Duration(c.origin.Load())).Seconds() * c.rate
	count := c.stalls.count.Load()
	for i := count - 1; i >= c.stalls.oldest(count); i-- {
		at, before, after := c.stalls.entry(i)
		if due >= float64(at+after) {
			return due - float64(after), true
		}
		if due >= float64(at+before) {
			return float64(at), false
		}
	}
	if count > 0 {
		_, before, _ := c.stalls.entry(c.stalls.oldest(count))
		due -= float64(before)
	}
	return due, true
}

// silentFor is the time since the last callback, or since the epoch if there was none.
func (c *sampleClock) silentFor(now time.Time) time.Duration {
	return now.Sub(c.epoch) - time.Duration(c.latest.Load())
}
