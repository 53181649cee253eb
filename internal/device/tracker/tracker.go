// Package tracker receives a head tracker's poses over OSC, opentrack's UDP or a Razor's serial
// line, and reads logs of them.
package tracker

import (
	"context"
	"fmt"
	"sync"
	"time"

	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/guard"
	"hrtfrig/rig"
)

// Sample is one reading as it came.
type Sample struct {
	// Arrived stands in for the time of the pose, which no protocol carries.
	Arrived time.Time
	// Values are three angles in degrees or a quaternion, in the tracker's own order and signs.
	Values []float64
	// Rotation is what the profile's axes make of them. It is not zeroed.
	Rotation pose.Rotation
}

// Counts say what became of the packets so far.
type Counts struct {
	Poses     int `json:"poses"`
	Malformed int `json:"malformed"`
	// Ignored packets were well formed but held no pose, or not the one that is followed.
	Ignored int `json:"ignored"`
}

// Source is a tracker, real or simulated.
type Source interface {
	// String names it for people.
	String() string
	// Drain returns the samples since the last call, in order, without waiting. An error is final.
	Drain() ([]Sample, error)
	Counts() Counts
	// Close is safe to repeat.
	Close() error
}

// Clock is the time that the audio stream runs by.
type Clock interface {
	Now() time.Time
	Sleep(ctx context.Context, d time.Duration) error
}

// Open starts to receive from a real tracker, stamping each pose by now.
func Open(t rig.Tracker, now func() time.Time) (Source, error) {
	switch t.Driver {
	case "osc":
		return listen(t, now, "127.0.0.1:9000", (&oscDecoder{address: t.OSCAddress, numbers: statedNumbers(t)}).decode)
	case "opentrack":
		return listen(t, now, "127.0.0.1:4242", decodeOpentrack)
	case "razor":
		return openRazor(t, now)
	}
	return nil, fmt.Errorf("tracker.driver is %s; set it to osc, opentrack or razor", t.Driver)
}

// statedNumbers is 3 or 4 where the profile's axes say which form is meant, and otherwise 0.
func statedNumbers(t rig.Tracker) int {
	m, _ := pose.ParseMapping(t.Axes, t.Order)
	return m.Numbers()
}

// Mapping is the profile's, or else the protocol's usual one for so many numbers.
func Mapping(t rig.Tracker, numbers int) (pose.Mapping, error) {
	axes := t.Axes
	switch {
	case axes != "":
	case numbers == 4:
		axes = "w roll -pitch yaw"
	case t.Driver == "osc":
		axes = "yaw -pitch roll"
	case t.Driver == "simulated":
		axes = "yaw pitch roll"
	default:
		axes = "-yaw pitch roll"
	}
	return pose.ParseMapping(axes, t.Order)
}

// A decoder returns the poses in a packet, or that it is malformed.
type decoder func(packet []byte) (poses [][]float64, wellFormed bool)

// mostWaiting bounds the memory of a source that nobody drains.
const mostWaiting = 1 << 15

// receiver is what all real trackers share: a goroutine that reads, and its queue.
type receiver struct {
	name     string
	now      func() time.Time
	decode   decoder
	mappings [5]pose.Mapping // by count of numbers
	release  func() error
	ended    chan struct{}

	mutex   sync.Mutex
	waiting []Sample
	counts  Counts
	err     error
}

func newReceiver(t rig.Tracker, now func() time.Time, decode decoder) (r *receiver, err error) {
	r = &receiver{now: now, decode: decode, ended: make(chan struct{})}
	for numbers := 3; numbers <= 4 && err == nil; numbers++ {
		r.mappings[numbers], err = Mapping(t, numbers)
	}
	return r, err
}

// start calls next for packet after packet until it fails, as release makes it do. A panic ends it
// too, and Drain then fails the take.
func (r *receiver) start(name string, next func() ([]byte, error), release func() error) {
	r.name, r.release = name, sync.OnceValue(release)
	end := func(err error) {
		defer close(r.ended)
		r.mutex.Lock()
		defer r.mutex.Unlock()
		r.err = err
	}
	guard.Go(func() {
		for {
			packet, err := next()
			if err != nil {
				end(fmt.Errorf("lost the tracker (%s): %w; check its cable", name, err))
				return
			}
			r.receive(packet)
		}
	}, end)
}

func (r *receiver) receive(packet []byte) {
	arrived := r.now()
	poses, wellFormed := r.decode(packet)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	switch {
	case !wellFormed:
		r.counts.Malformed++
	case len(poses) == 0:
		r.counts.Ignored++
	}
	for _, values := range poses {
		if len(r.waiting) == mostWaiting {
			r.waiting = append(r.waiting[:0], r.waiting[mostWaiting/2:]...)
		}
		r.counts.Poses++
		r.waiting = append(r.waiting, Sample{arrived, values, r.mappings[len(values)].Rotation(values)})
	}
}

func (r *receiver) String() string { return r.name }

func (r *receiver) Drain() ([]Sample, error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	samples := r.waiting
	r.waiting = nil
	return samples, r.err
}

func (r *receiver) Counts() Counts {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.counts
}

func (r *receiver) Close() error {
	err := r.release()
	<-r.ended
	return err
}
