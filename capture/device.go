// Package capture runs one full-duplex audio stream: it plays a programme, hands the inputs to a
// recorder without locks, and relates other clocks to the count of samples.
package capture

import (
	"context"
	"time"
)

// Format is the shape of a stream.
type Format struct {
	SampleRate      float64 // Hz
	Inputs, Outputs int     // channels
	BufferFrames    int     // per callback; 0 leaves it to the device
}

// Callback consumes one buffer of each input channel and overwrites one of each output channel.
// The buffers are valid only during the call. xrun is the driver's word that samples may have been
// lost since the last call.
type Callback func(in, out [][]float32, xrun bool)

// Device is an audio interface, real or simulated, that carries one stream.
type Device interface {
	// String names the device for people.
	String() string
	// Start opens the stream and starts the callbacks.
	Start(Format, Callback) error
	// Close ends the callbacks. It returns within seconds even if the device is gone, and is safe to repeat.
	Close() error
	// Now reads the clock by which the device runs. The callback calls it, so it must not
	// allocate, lock or block.
	Now() time.Time
	// Sleep lets d pass on that clock, or returns the context's error early.
	Sleep(ctx context.Context, d time.Duration) error
	// Realtime is false for a device whose time passes, and whose callbacks run, only within Sleep.
	Realtime() bool
}
