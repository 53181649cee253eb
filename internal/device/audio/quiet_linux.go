package audio

/*
#cgo LDFLAGS: -ldl
#define _GNU_SOURCE
#include <dlfcn.h>

static void dropALSA(const char *file, int line, const char *function, int err, const char *format, ...) {}
static void dropJACK(const char *message) {}

// The libraries are looked up at run time, since PortAudio may have been built without either.
static void install(const char *setter, void *handler) {
	void (*set)(void *) = dlsym(RTLD_DEFAULT, setter);
	if (set) set(handler);
}

static void quieten(void) {
	install("snd_lib_error_set_handler", dropALSA);
	install("jack_set_error_function", dropJACK);
}
*/
import "C"

// quieten keeps ALSA and JACK from printing dozens of lines about devices that do not exist.
func quieten() { C.quieten() }
