package audio

/*
#cgo pkg-config: portaudio-2.0
#include <stdint.h>
#include <portaudio.h>

PaError openStream(PaStream **stream, PaStreamParameters *in, PaStreamParameters *out, double rate, unsigned long frames, uintptr_t handle);
*/
import "C"

import (
	"errors"
	"runtime/cgo"
	"unsafe"

	"hrtfrig/capture"
)

// This file is all that hrtfrig needs of PortAudio. It stands in for the usual Go binding, which takes
// a lock and reflects in every callback. Its functions must be called through onThread.

// hostAPI is a sound system.
type hostAPI struct {
	name                  string
	alsa, coreAudio, jack bool
	devices               []*card
}

// card is an interface as a host API presents it.
type card struct {
	DeviceInfo
	api   *hostAPI
	index C.PaDeviceIndex
	// latencies in s, in and out, are those that the driver advises against dropouts.
	latencies [2]C.PaTime
}

var errWrongRate = errors.New("invalid sample rate")

func paError(code C.PaError) error {
	switch {
	case code >= C.paNoError:
		return nil
	case code == C.paInvalidSampleRate:
		return errWrongRate
	case code == C.paUnanticipatedHostError:
		return errors.New(C.GoString(C.Pa_GetLastHostErrorInfo().errorText))
	}
	return errors.New(C.GoString(C.Pa_GetErrorText(code)))
}

// initialise starts PortAudio; unless it fails, the caller must terminate it.
func initialise() ([]*hostAPI, error) {
	quieten()
	if err := paError(C.Pa_Initialize()); err != nil {
		return nil, err
	}
	var apis []*hostAPI
	for a := range C.Pa_GetHostApiCount() {
		info := C.Pa_GetHostApiInfo(a)
		api := &hostAPI{name: C.GoString(info.name)}
		api.alsa, api.coreAudio, api.jack = info._type == C.paALSA, info._type == C.paCoreAudio, info._type == C.paJACK
		for d := range info.deviceCount {
			index := C.Pa_HostApiDeviceIndexToDeviceIndex(a, d)
			i := C.Pa_GetDeviceInfo(index)
			api.devices = append(api.devices, &card{
				DeviceInfo: DeviceInfo{C.GoString(i.name), int(i.maxInputChannels), int(i.maxOutputChannels), float64(i.defaultSampleRate)},
				api:        api, index: index, latencies: [2]C.PaTime{i.defaultHighInputLatency, i.defaultHighOutputLatency},
			})
		}
		apis = append(apis, api)
	}
	return apis, nil
}

func terminate() error { return paError(C.Pa_Terminate()) }

// stream is an open full-duplex stream.
type stream struct {
	pa       unsafe.Pointer
	handle   cgo.Handle
	callback capture.Callback
	in, out  [][]float32 // views of the driver's buffers
	// used is the number of outputs that the callback knows of. The others are silent.
	used int
	jack bool
}

// openStream opens outputs channels, which may be more than the format's.
func openStream(in, out *card, format capture.Format, outputs int, callback capture.Callback) (*stream, error) {
	s := &stream{callback: callback, in: make([][]float32, format.Inputs), out: make([][]float32, outputs), used: format.Outputs}
	s.handle, s.jack = cgo.NewHandle(s), out.api.jack
	// Latency costs nothing here and guards against dropouts.
	side := func(c *card, channels int, latency C.PaTime) *C.PaStreamParameters {
		return &C.PaStreamParameters{
			device: c.index, channelCount: C.int(channels), sampleFormat: C.paFloat32 | C.paNonInterleaved, suggestedLatency: latency,
		}
	}
	var pa unsafe.Pointer
	code := C.openStream(&pa, side(in, format.Inputs, in.latencies[0]), side(out, outputs, out.latencies[1]),
		C.double(format.SampleRate), C.ulong(format.BufferFrames), C.uintptr_t(s.handle))
	if err := paError(code); err != nil {
		s.handle.Delete()
		return nil, err
	}
	s.pa = pa
	return s, nil
}

// rate is the one that the driver has really set.
func (s *stream) rate() float64 { return float64(C.Pa_GetStreamInfo(s.pa).sampleRate) }

func (s *stream) start() error { return paError(C.Pa_StartStream(s.pa)) }

// close lets the last buffers play out. It returns ErrHung for a JACK stream whose server has died:
// PortAudio would wait ten minutes to stop that, and abort the process on closing it.
func (s *stream) close() (err error) {
	if C.Pa_IsStreamStopped(s.pa) == 0 {
		if s.jack && C.Pa_IsStreamActive(s.pa) == 0 {
			return ErrHung
		}
		err = paError(C.Pa_StopStream(s.pa))
	}
	if s.jack && Hung() { // the server's death may be what has ended the wait
		return ErrHung
	}
	if closing := paError(C.Pa_CloseStream(s.pa)); closing != nil {
		return errors.Join(err, closing) // it may still call back, and needs its handle
	}
	s.handle.Delete()
	return err
}

//export hrtfrigAudioCallback
func hrtfrigAudioCallback(in, out unsafe.Pointer, frames C.ulong, flags C.PaStreamCallbackFlags, handle C.uintptr_t) {
	const lost = C.paInputUnderflow | C.paInputOverflow | C.paOutputUnderflow | C.paOutputOverflow
	s := cgo.Handle(handle).Value().(*stream) // which takes no lock
	view(s.in, in, int(frames))
	view(s.out, out, int(frames))
	for _, spare := range s.out[s.used:] {
		clear(spare)
	}
	s.callback(s.in, s.out[:s.used], flags&lost != 0)
}

// view points channels at a C array of buffers.
func view(channels [][]float32, buffers unsafe.Pointer, frames int) {
	for c, buffer := range unsafe.Slice((**float32)(buffers), len(channels)) {
		channels[c] = unsafe.Slice(buffer, frames)
	}
}
