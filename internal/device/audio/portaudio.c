#include "_cgo_export.h"

static int callback(const void *in, void *out, unsigned long frames, const PaStreamCallbackTimeInfo *time,
	PaStreamCallbackFlags flags, void *handle) {
	hrtfrigAudioCallback((void *)in, out, frames, flags, (uintptr_t)handle);
	return paContinue;
}

PaError openStream(PaStream **stream, PaStreamParameters *in, PaStreamParameters *out, double rate, unsigned long frames, uintptr_t handle) {
	return Pa_OpenStream(stream, in, out, rate, frames, paDitherOff, callback, (void *)handle);
}
