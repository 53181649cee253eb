// Package device opens the devices of a profile, real or simulated, and holds the rig's lock.
package device

import (
	"context"
	"errors"
	"sync"
	"time"

	"hrtfrig/capture"
	"hrtfrig/internal/device/audio"
	"hrtfrig/internal/device/tables"
	"hrtfrig/internal/device/tracker"
	"hrtfrig/internal/guard"
	"hrtfrig/internal/sim"
	"hrtfrig/internal/sim/simhead"
	"hrtfrig/internal/sim/simtable"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// Options say which devices are wanted.
type Options struct {
	// Simulate swaps the profile's devices for simulated ones, which run as fast as they can unless
	// Realtime is set, and hear the Occupant.
	Simulate, Realtime bool
	Occupant           sim.Occupant
	// Table asks for the turntable and the head tracker too, if the rig has them.
	Table bool
	// Wrap, unless nil, is put round a real audio device, so that a benchmark can time its callbacks.
	Wrap func(capture.Device) capture.Device
}

// Who may sit in a simulated rig, other than a person.
const (
	CentreMicrophones = sim.CentreMicrophones
	Headphones        = sim.Headphones
)

// Opener hands out a rig's devices. Nil stands for Open.
type Opener func(ctx context.Context, p *rig.Profile, o Options) (*Bench, error)

// Open calls the Opener, or the package's Open if it is nil.
func (open Opener) Open(ctx context.Context, p *rig.Profile, o Options) (*Bench, error) {
	if open == nil {
		return Open(ctx, p, o)
	}
	return open(ctx, p, o)
}

// Observed is Open, and shows each bench to observe before anything plays, so that a test can wire it
// up, spoil it or watch it from outside.
func Observed(observe func(*Bench)) Opener {
	return func(ctx context.Context, p *rig.Profile, o Options) (*Bench, error) {
		b, err := Open(ctx, p, o)
		if err == nil {
			observe(b)
		}
		return b, err
	}
}

// Bench is a rig with a silent stream and a table that has not been moved.
type Bench struct {
	Stream *capture.Stream
	// Drive is nil without a table.
	Drive *turntable.Drive
	// Tracker is nil without one.
	Tracker   tracker.Source
	Simulated bool
	// Realtime is false if the rig's time passes only while somebody sleeps on its Stream.
	Realtime bool
	// These are nil where the device is real.
	SimulatedRig    *sim.Rig
	SimulatedTable  *simtable.Table
	SimulatedPerson *simhead.Person

	close func() error
}

// Open locks the rig and connects to it. From then on the end of ctx mutes the output at once,
// whatever the caller is busy with.
func Open(ctx context.Context, p *rig.Profile, o Options) (*Bench, error) {
	b := &Bench{Simulated: o.Simulate || p.Simulated()}
	unlock := func() {}
	var device capture.Device
	var err error
	if b.Simulated {
		b.SimulatedRig, err = sim.NewRig(p, sim.Options{Occupant: o.Occupant, Realtime: o.Realtime})
		device = b.SimulatedRig
	} else {
		unlock, err = tables.Lock(p)
		device = audio.NewDevice(p.Audio)
		if o.Wrap != nil {
			device = o.Wrap(device)
		}
		if wrap, ok := ctx.Value(wrapperKey{}).(func(capture.Device) capture.Device); ok {
			device = wrap(device)
		}
	}
	if err != nil {
		return nil, err
	}
	b.Realtime = device.Realtime()
	if err := b.connect(ctx, p, o, device); err != nil {
		err = errors.Join(err, b.release())
		unlock()
		return nil, err
	}
	disarm := guard.AfterDone(ctx, b.Stream.Mute, func(error) { _ = b.Stream.Close() })
	b.close = sync.OnceValue(func() error {
		defer unlock()
		disarm()
		return b.release()
	})
	if observe, ok := ctx.Value(observerKey{}).(func(*Bench)); ok {
		observe(b)
	}
	return b, nil
}

type (
	observerKey struct{}
	wrapperKey  struct{}
)

// WithWrapper puts wrap round every real audio device that is opened under the context, so that a
// benchmark can time its callbacks.
func WithWrapper(ctx context.Context, wrap func(capture.Device) capture.Device) context.Context {
	return context.WithValue(ctx, wrapperKey{}, wrap)
}

// WithObserver has every bench that is opened under the context shown to observe before anything
// plays, so that a test can wire it up, spoil it or watch it from outside.
func WithObserver(ctx context.Context, observe func(*Bench)) context.Context {
	return context.WithValue(ctx, observerKey{}, observe)
}

func (b *Bench) connect(ctx context.Context, p *rig.Profile, o Options, device capture.Device) (err error) {
	wanted := o.Table && p.Table.Driver != "none"
	if wanted && b.Simulated {
		// The simulator learns of its table before its callbacks begin.
		b.Drive, b.SimulatedTable = simulateTable(p, simulatedClock{b})
		b.SimulatedRig.FollowTable(b.SimulatedTable.TrueAngle)
	} else if wanted {
		b.Drive, err = openTable(ctx, p)
		if err != nil {
			return err
		}
	}
	if o.Table {
		if err := b.connectTracker(p, device); err != nil {
			return err
		}
	}
	b.Stream, err = capture.Open(ctx, device, p)
	return err
}

func (b *Bench) connectTracker(p *rig.Profile, device capture.Device) (err error) {
	if !b.Simulated {
		if p.Tracker.Driver != "none" {
			b.Tracker, err = tracker.Open(p.Tracker, device.Now)
		}
		return err
	}
	var table func(time.Time) float64
	if b.SimulatedTable != nil {
		table = b.SimulatedTable.TrueAngle
	}
	b.SimulatedPerson = simhead.New(p, device.Now, table)
	b.SimulatedRig.FollowHead(b.SimulatedPerson.Pose)
	if p.Tracker.Driver != "none" {
		b.Tracker = b.SimulatedPerson
	}
	return nil
}

// simulatedClock sleeps through the stream, which has to be emptied as simulated time passes.
type simulatedClock struct{ *Bench }

func (c simulatedClock) Now() time.Time { return c.SimulatedRig.Now() }

func (c simulatedClock) Sleep(ctx context.Context, d time.Duration) error {
	if c.Stream == nil {
		return c.SimulatedRig.Sleep(ctx, d)
	}
	return c.Stream.Sleep(ctx, d)
}

// BeginTake tells the rig that the recording starts: a simulated person then begins to move.
func (b *Bench) BeginTake() {
	if b.SimulatedPerson != nil {
		b.SimulatedPerson.Move()
	}
}

// Halt mutes the output and stops the table. Its error says if the stop could not be confirmed.
func (b *Bench) Halt() error {
	b.Stream.Mute()
	if b.Drive == nil {
		return nil
	}
	return b.Drive.Halt()
}

// Close silences and stops what is still running, and releases the rig. It is safe to repeat.
func (b *Bench) Close() error { return b.close() }

func (b *Bench) release() (err error) {
	if b.Stream != nil {
		b.Stream.Mute()
	}
	if b.Drive != nil {
		err = b.Drive.Close()
	}
	if b.Stream != nil {
		err = errors.Join(err, b.Stream.Close())
	}
	if b.Tracker != nil {
		err = errors.Join(err, b.Tracker.Close())
	}
	return err
}
