package calibration

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"hrtfrig/rig"
)

// Setup is everything whose change makes a calibration void. The slot length, the level, the turn
// and the head are no part of it.
type Setup struct {
	Simulated  bool    `json:"simulated"`
	SampleRate float64 `json:"sample_rate_hz"`
	// Device is the audio interface as the profile names it; empty if simulated.
	Device string `json:"device,omitempty"`
	Inputs [2]int `json:"inputs"`
	// FullScale holds the microphones' stated sensitivities; 0 for none.
	FullScale    [2]float64 `json:"full_scale_db_spl"`
	Loudspeakers []Placing  `json:"loudspeakers"`
	// Simulation holds the settings that shape the simulated loudspeakers, microphones and room.
	Simulation map[string]string `json:"simulation,omitempty"`
}

// Placing is a loudspeaker as the profile has it.
type Placing struct {
	Output    int     `json:"output"`
	Elevation float64 `json:"elevation_deg"`
	Azimuth   float64 `json:"azimuth_deg"`
	Distance  float64 `json:"distance_m"`
	Gain      float64 `json:"gain_db"`
}

func setupOf(p *rig.Profile, simulated bool) Setup {
	s := Setup{Simulated: simulated || p.Simulated(), SampleRate: p.Rate()}
	for ear, microphone := range microphonesOf(p) {
		s.Inputs[ear] = microphone.Input
		if microphone.FullScale != nil {
			s.FullScale[ear] = float64(*microphone.FullScale)
		}
	}
	for _, l := range p.Loudspeakers {
		s.Loudspeakers = append(s.Loudspeakers, Placing{
			Output: l.Output, Elevation: float64(l.Elevation), Azimuth: float64(l.Azimuth),
			Distance: float64(l.Distance), Gain: float64(l.Gain),
		})
	}
	if s.Simulated {
		s.Simulation = simulatedSettings(p)
		return s
	}
	s.Device = p.Audio.Device
	if p.Audio.InputDevice != "" {
		s.Device += " with " + p.Audio.InputDevice
	}
	if p.Audio.HostAPI != "" {
		s.Device += " on " + p.Audio.HostAPI
	}
	return s
}

func (s Setup) fingerprint() string {
	text, _ := json.Marshal(s) // fails only for NaN, which no profile or file can hold
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:8])
}

// Differences says in words how a profile's set-up differs from the calibrated one; nil if it does
// not. Whether a real profile is being simulated is for Store to tell.
func (c *Calibration) Differences(p *rig.Profile) []string {
	return c.Setup.differences(setupOf(p, c.Setup.Simulated))
}

// changes collects what differs.
type changes []string

func note[T comparable](list *changes, what, format string, then, now T) {
	if then != now {
		*list = append(*list, fmt.Sprintf("%s was "+format+" and is now "+format, what, then, now))
	}
}

// inputChanges lists what bears on the microphones' sensitivity.
func (s Setup) inputChanges(now Setup) changes {
	var list changes
	note(&list, "the audio device", "%q", s.Device, now.Device)
	stated := func(level float64) string {
		if level == 0 {
			return "not stated"
		}
		return fmt.Sprintf("%g dB SPL", level)
	}
	for ear, name := range earNames {
		note(&list, "the "+name+" microphone's input", "%d", s.Inputs[ear], now.Inputs[ear])
		note(&list, "the "+name+" microphone's full scale", "%s", stated(s.FullScale[ear]), stated(now.FullScale[ear]))
	}
	return list
}

func (s Setup) sameInputs(now Setup) bool {
	return s.Simulated == now.Simulated && len(s.inputChanges(now)) == 0
}

func (s Setup) differences(now Setup) []string {
	var list changes
	note(&list, "the rig", "%s", realOrSimulated(s.Simulated), realOrSimulated(now.Simulated))
	if len(list) > 0 {
		return list
	}
	note(&list, "the sample rate", "%g Hz", s.SampleRate, now.SampleRate)
	list = append(list, s.inputChanges(now)...)
	note(&list, "the number of loudspeakers", "%d", len(s.Loudspeakers), len(now.Loudspeakers))
	if len(s.Loudspeakers) == len(now.Loudspeakers) {
		for m, then := range s.Loudspeakers {
			name, l := fmt.Sprintf("loudspeaker %d's ", m+1), now.Loudspeakers[m]
			note(&list, name+"output", "%d", then.Output, l.Output)
			note(&list, name+"elevation", "%g°", then.Elevation, l.Elevation)
			note(&list, name+"azimuth", "%g°", then.Azimuth, l.Azimuth)
			note(&list, name+"distance", "%g m", then.Distance, l.Distance)
			note(&list, name+"gain", "%g dB", then.Gain, l.Gain)
		}
	}
	keys := slices.AppendSeq(slices.Collect(maps.Keys(s.Simulation)), maps.Keys(now.Simulation))
	slices.Sort(keys)
	for _, key := range slices.Compact(keys) {
		note(&list, key, "%s", cmp.Or(s.Simulation[key], "not set"), cmp.Or(now.Simulation[key], "not set"))
	}
	return list
}

func realOrSimulated(simulated bool) string {
	if simulated {
		return "simulated"
	}
	return "real"
}
