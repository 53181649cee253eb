package calibration

import (
	"fmt"
	"path/filepath"

	"hrtfrig/rig"
)

// simulatedSettings are those that a simulated calibration would show.
func simulatedSettings(p *rig.Profile) map[string]string {
	s := p.Simulation
	echo := "none"
	if s.Echo.Level != nil {
		echo = fmt.Sprintf("%g dB after %s", *s.Echo.Level, s.Echo.Delay)
	}
	l, m := s.Loudspeakers, s.Microphones
	settings := map[string]string{
		"simulation.seed":         fmt.Sprint(s.Seed),
		"simulation.loudspeakers": fmt.Sprintf("%g Hz, %g dB, %g dB, %g m, THD %g", l.HighPass, l.Gain, l.Resonance, l.Misplacement, l.THD),
		"simulation.microphones":  fmt.Sprintf("%g dB, %g m ahead, %g m up", m.Resonance, m.Front, m.Up),
		"simulation.echo":         echo,
		"simulation.faults":       fmt.Sprint(s.Faults),
	}
	// These count only where they are set, so that calibrations from before they existed still fit.
	if room := filepath.Base(string(s.Room)); s.Room != "" && room != "none" {
		settings["simulation.room"] = room
	}
	if l.Droop != 0 || l.LowPass != 0 {
		settings["simulation.loudspeakers.colour"] = fmt.Sprintf("%g dB of droop, a low-pass at %g Hz", l.Droop, l.LowPass)
	}
	return settings
}
