// Package audio reaches real interfaces through PortAudio.
package audio

import (
	"fmt"
	"slices"
	"strings"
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
func List() ([]HostAPI, error) {
	found := make(chan []*hostAPI, 1)
	err := onThread(openTime, func() error {
		apis, err := initialise()
		if err != nil {
			return err
		}
		found <- apis
		return terminate()
	})
	if err != nil {
		return nil, fmt.Errorf("listing audio devices: %w", err)
	}
	list := []HostAPI{}
	for _, api := range <-found {
		entry := HostAPI{Name: api.name, Devices: []DeviceInfo{}}
		for _, c := range api.devices {
			entry.Devices = append(entry.Devices, c.DeviceInfo)
		}
		list = append(list, entry)
	}
	return list, nil
}

// BusyCards is worth saying wherever a device may seem to be missing.
const BusyCards = "a busy card is not listed, so close the program that holds it, or name the device of the sound server that does"

// find picks the one device that a profile means. It never falls back to a default device, which
// could be any loudspeaker at any level. A whole name wins over a part of one.
func find(apis []*hostAPI, apiName, name string, channels func(*card) int) (*card, error) {
	contains := func(whole, part string) bool { return strings.Contains(strings.ToLower(whole), strings.ToLower(part)) }
	var all, partial, exact []*card
	for _, api := range apis {
		for _, c := range api.devices {
			if channels(c) == 0 {
				continue
			}
			all = append(all, c)
			if contains(api.name, apiName) && contains(c.Name, name) {
				partial = append(partial, c)
				if strings.EqualFold(c.Name, name) {
					exact = append(exact, c)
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
	}
	// Only ALSA leaves busy cards out. Starting a sound server is no cure there, since it would take the card.
	cure := "connect the interface and start its sound server"
	if slices.ContainsFunc(apis, func(api *hostAPI) bool { return api.alsa && contains(api.name, apiName) }) {
		cure = "connect the interface; " + BusyCards
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("audio device %q was not found, nor any other: %s; or try --simulate", name, cure)
	}
	return nil, fmt.Errorf("audio device %q was not found: %s; or set audio.device and audio.host_api to one of %s", name, cure, names(all))
}

func names(cards []*card) string {
	var list []string
	for _, c := range cards {
		list = append(list, fmt.Sprintf("%q of %s", c.Name, c.api.name))
	}
	return strings.Join(list, ", ")
}
