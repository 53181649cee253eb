package audio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"hrtfrig/capture"
	"hrtfrig/rig"
)

const (
	// openTime allows for ALSA, which tries every card in turn and waits a second for each that is busy.
	openTime = 30 * time.Second
	// closeTime is four times what JACK takes to disconnect 44 ports.
	closeTime = 5 * time.Second
	// rateTolerance is the rounding of a driver that reports its rate as a fraction, or as measured.
	rateTolerance = 100e-6
)

// Device is the PortAudio interface that a profile names.
type Device struct {
	settings rig.Audio
	stream   *stream // belongs to PortAudio's thread
	started  atomic.Bool
}

// NewDevice touches no hardware before Start.
func NewDevice(settings rig.Audio) *Device { return &Device{settings: settings} }

func (d *Device) String() string { return fmt.Sprintf("audio device %q", d.settings.Device) }

// Start implements capture.Device.
func (d *Device) Start(format capture.Format, callback capture.Callback) error {
	err := onThread(openTime, func() error {
		apis, err := initialise()
		if err != nil {
			return fmt.Errorf("starting PortAudio: %w", err)
		}
		if err := d.open(apis, format, callback); err != nil {
			return errors.Join(err, d.release())
		}
		// A server that comes back after Start has given up must not leave a stream that nobody closes.
		if Hung() {
			return d.release()
		}
		d.started.Store(true)
		return nil
	})
	if errors.Is(err, ErrHung) {
		return fmt.Errorf("%s cannot be opened: %w", d, err)
	}
	return err
}

func (d *Device) open(apis []*hostAPI, format capture.Format, callback capture.Callback) error {
	in, out, err := d.cards(apis, format)
	if err != nil {
		return err
	}
	for _, c := range []*card{in, out} {
		// Core Audio would resample, and say nothing of it.
		if c.api.coreAudio && !sameRate(c.SampleRate, format.SampleRate) {
			return d.wrongRate(format, c.SampleRate)
		}
	}
	d.stream, err = openStream(in, out, format, out.outputsToOpen(format.Outputs), callback)
	switch {
	case errors.Is(err, errWrongRate):
		return d.wrongRate(format, out.SampleRate)
	case err != nil:
		return fmt.Errorf("opening %s: %w: close other programs that use it, and check audio.buffer", d, err)
	case !sameRate(d.stream.rate(), format.SampleRate): // ALSA settles for a rate 1 % off
		return d.wrongRate(format, d.stream.rate())
	}
	if err := d.stream.start(); err != nil {
		return fmt.Errorf("starting %s: %w", d, err)
	}
	return nil
}

func sameRate(a, b float64) bool { return math.Abs(a/b-1) <= rateTolerance }

func (d *Device) wrongRate(format capture.Format, offered float64) error {
	return fmt.Errorf("%s cannot run at %g Hz (it offers %g Hz): change the device's rate or audio.sample_rate", d, format.SampleRate, offered)
}

// outputsToOpen is even on ALSA. PortAudio copies an odd last channel to the next one there, where
// it would sound unknown to the level limit.
func (c *card) outputsToOpen(used int) int {
	if c.api.alsa {
		return min(used+used%2, c.Outputs)
	}
	return used
}

func (d *Device) cards(apis []*hostAPI, format capture.Format) (in, out *card, err error) {
	out, err = find(apis, d.settings.HostAPI, d.settings.Device, func(c *card) int { return c.Outputs })
	if err != nil {
		return nil, nil, err
	}
	in = out
	if d.settings.InputDevice != "" || out.Inputs == 0 {
		in, err = find(apis, out.api.name, cmp.Or(d.settings.InputDevice, d.settings.Device), func(c *card) int { return c.Inputs })
		if err != nil {
			return nil, nil, err
		}
	}
	if in.Inputs < format.Inputs || out.Outputs < format.Outputs {
		return nil, nil, fmt.Errorf("%s has %d inputs and %d outputs, but the profile uses input %d and output %d: correct its channels",
			d, in.Inputs, out.Outputs, format.Inputs, format.Outputs)
	}
	return in, out, nil
}

func (d *Device) release() (err error) {
	if d.stream != nil {
		err = d.stream.close()
		d.stream = nil
	}
	if errors.Is(err, ErrHung) {
		overdue.Add(1) // for good
		return err
	}
	return errors.Join(err, terminate())
}

// Close implements capture.Device.
func (d *Device) Close() error {
	if !d.started.Swap(false) {
		return nil
	}
	err := onThread(closeTime, d.release)
	switch {
	case errors.Is(err, ErrHung):
		return fmt.Errorf("%s does not close: restart its sound server or reconnect it", d)
	case err != nil:
		return fmt.Errorf("closing %s: %w", d, err)
	}
	return nil
}

// Now implements capture.Device.
func (d *Device) Now() time.Time { return time.Now() }

// Sleep implements capture.Device.
func (d *Device) Sleep(ctx context.Context, duration time.Duration) error {
	select {
	case <-time.After(duration):
	case <-ctx.Done():
	}
	return ctx.Err()
}

// Realtime implements capture.Device.
func (d *Device) Realtime() bool { return true }

var _ capture.Device = (*Device)(nil)
