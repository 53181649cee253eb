// Package audio reaches real interfaces through PortAudio.
package audio

import (
	"errors"
	"fmt"
	"strings"

	"github.com/gordonklaus/portaudio"
)

// HostAPI is a sound system, such as ALSA, JACK, Core Audio or ASIO.
type HostAPI struct {
	Name    string       `json:"name"`
	Devices []DeviceInfo `json:"devices"`
}

// DeviceInfo is an interface as a host API presents it.
type DeviceInfo struct {
	Name       string  `json:"name"`
	Inputs     int     `json:"inputs"`
	Outputs    int     `json:"outputs"`
	SampleRate float64 `json:"default_sample_rate_hz"`
}

// List returns every host API with its devices.
func List() (list []HostAPI, err error) {
	apis, err := initialise()
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, portaudio.Terminate()) }()
	list = []HostAPI{}
	for _, api := range apis {
		entry := HostAPI{Name: api.Name, Devices: []DeviceInfo{}}
		for _, d := range api.Devices {
			entry.Devices = append(entry.Devices, DeviceInfo{d.Name, d.MaxInputChannels, d.MaxOutputChannels, d.DefaultSampleRate})
		}
		list = append(list, entry)
	}
	return list, nil
}

// initialise starts PortAudio; unless it fails, the caller must terminate it.
func initialise() ([]*portaudio.HostApiInfo, error) {
	quieten()
	if err := portaudio.Initialize(); err != nil {
		return nil, fmt.Errorf("starting PortAudio: %w", err)
	}
	apis, err := portaudio.HostApis()
	if err != nil {
		return nil, errors.Join(fmt.Errorf("listing audio devices: %w", err), portaudio.Terminate())
	}
	return apis, nil
}

// find picks the one device that a profile means. It never falls back to a default device, which
// could be any loudspeaker at any level. A whole name wins over a part of one.
func find(apis []*portaudio.HostApiInfo, hostAPI, name string, channels func(*portaudio.DeviceInfo) int) (*portaudio.DeviceInfo, error) {
	contains := func(whole, part string) bool { return strings.Contains(strings.ToLower(whole), strings.ToLower(part)) }
	var all, partial, exact []*portaudio.DeviceInfo
	for _, api := range apis {
		for _, d := range api.Devices {
			if channels(d) == 0 {
				continue
			}
			all = append(all, d)
			if contains(api.Name, hostAPI) && contains(d.Name, name) {
				partial = append(partial, d)
				if strings.EqualFold(d.Name, name) {
					exact = append(exact, d)
				}
			}
		}
	}
	if len(exact) > 0 {
		partial = exact
	}
	switch {
	case len(partial) == 1:
		return partial[0], nil
	case len(partial) > 1:
		return nil, fmt.Errorf("the name %q fits several audio devices (%s): give audio.host_api and the whole name", name, names(partial))
	case len(all) == 0:
		return nil, fmt.Errorf("audio device %q was not found, nor any other: connect the interface and start its sound server, or try --simulate", name)
	}
	return nil, fmt.Errorf("audio device %q was not found: set audio.device and audio.host_api to one of %s", name, names(all))
}

func names(devices []*portaudio.DeviceInfo) string {
	var list []string
	for _, d := range devices {
		list = append(list, fmt.Sprintf("%q of %s", d.Name, d.HostApi.Name))
	}
	return strings.Join(list, ", ")
}
