package audio

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/gordonklaus/portaudio"

	"hrtfrig/capture"
	"hrtfrig/rig"
)

// closeTime bounds Close: once a sound server has died, PortAudio's Stop never returns.
const closeTime = 5 * time.Second

// hung counts the streams that are stuck in closing. PortAudio keeps its dead connection while there is one.
var hung atomic.Int32

// Device is the PortAudio interface that a profile names.
type Device struct {
	settings rig.Audio
	stream   *portaudio.Stream
}

// NewDevice touches no hardware before Start.
func NewDevice(settings rig.Audio) *Device { return &Device{settings: settings} }

func (d *Device) String() string { return fmt.Sprintf("audio device %q", d.settings.Device) }

// Start implements capture.Device.
func (d *Device) Start(format capture.Format, callback capture.Callback) (err error) {
	if hung.Load() > 0 {
		return fmt.Errorf("%s cannot be opened, since an earlier stream hangs on a lost device: restore that, then restart hrtfrig", d)
	}
	apis, err := initialise()
	if err != nil {
		return err
	}
	defer func() {
		if d.stream == nil {
			err = errors.Join(err, portaudio.Terminate())
		}
	}()
	parameters, err := d.parameters(apis, format)
	if err != nil {
		return err
	}
	const lost = portaudio.InputUnderflow | portaudio.InputOverflow | portaudio.OutputUnderflow | portaudio.OutputOverflow
	stream, err := portaudio.OpenStream(parameters,
		func(in, out [][]float32, _ portaudio.StreamCallbackTimeInfo, flags portaudio.StreamCallbackFlags) {
			callback(in, out, flags&lost != 0)
		})
	if errors.Is(err, portaudio.InvalidSampleRate) {
		return fmt.Errorf("%s cannot run at %g Hz (it offers %g Hz): change the device's rate or audio.sample_rate",
			d, format.SampleRate, parameters.Output.Device.DefaultSampleRate)
	}
	if err != nil {
		return fmt.Errorf("opening %s: %w: close other programs that use it, and check audio.buffer", d, err)
	}
	d.stream = stream
	if err := stream.Start(); err != nil {
		return fmt.Errorf("starting %s: %w", d, err)
	}
	return nil
}

func (d *Device) parameters(apis []*portaudio.HostApiInfo, format capture.Format) (portaudio.StreamParameters, error) {
	var none portaudio.StreamParameters
	out, err := find(apis, d.settings.HostAPI, d.settings.Device, func(d *portaudio.DeviceInfo) int { return d.MaxOutputChannels })
	if err != nil {
		return none, err
	}
	in := out
	if d.settings.InputDevice != "" || out.MaxInputChannels == 0 {
		name := d.settings.InputDevice
		if name == "" {
			name = d.settings.Device
		}
		if in, err = find(apis, out.HostApi.Name, name, func(d *portaudio.DeviceInfo) int { return d.MaxInputChannels }); err != nil {
			return none, err
		}
	}
	if in.MaxInputChannels < format.Inputs || out.MaxOutputChannels < format.Outputs {
		return none, fmt.Errorf("%s has %d inputs and %d outputs, but the profile uses input %d and output %d: correct its channels",
			d, in.MaxInputChannels, out.MaxOutputChannels, format.Inputs, format.Outputs)
	}
	// Latency costs nothing here and guards against dropouts.
	parameters := portaudio.HighLatencyParameters(in, out)
	parameters.Input.Channels, parameters.Output.Channels = format.Inputs, format.Outputs
	parameters.SampleRate, parameters.FramesPerBuffer = format.SampleRate, format.BufferFrames
	parameters.Flags = portaudio.DitherOff
	return parameters, nil
}

// Close implements capture.Device.
func (d *Device) Close() error {
	stream := d.stream
	if stream == nil {
		return nil
	}
	d.stream = nil
	done := make(chan error, 1)
	hung.Add(1)
	go func() {
		err := errors.Join(stream.Stop(), stream.Close(), portaudio.Terminate())
		hung.Add(-1)
		done <- err
	}()
	select {
	case err := <-done:
		if err != nil {
			return fmt.Errorf("closing %s: %w", d, err)
		}
		return nil
	case <-time.After(closeTime):
		return fmt.Errorf("%s does not close: restart its sound server or reconnect it", d)
	}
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
