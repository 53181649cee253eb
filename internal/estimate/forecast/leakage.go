package forecast

import (
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
)

// freeRings is how many rings' worth of freedom one sphere has. Scrambled slots put each loudspeaker's echoes into a ring far
// from its own, and the fit keeps that share of them: n orders are 2n+1 values on each ring and (n+1)² on the sphere, with n
// near 18 in the middle of the spectrum.
const freeRings = 10

// leakage is what the echoes of the other loudspeakers leave in a response, with slots of so many taps.
func (r Rig) leakage(room Room, taps int) []identify.NoiseBand {
	slot, window, kept := float64(taps)/r.Profile.Rate(), r.windows.of(taps), 1.0
	if closeArc(r.Profile) {
		kept = min(1, freeRings/float64(len(r.Profile.Loudspeakers)))
	}
	return room.spectrum(func(b Band) float64 { return kept * b.folded(window, slot) })
}

// Leakage is in dB against the direct sound: the mean over the octaves of what a room's echoes leave in
// other loudspeakers' finished responses, with slots of so many taps.
func (r Rig) Leakage(room Room, taps int) float64 {
	bands, sum := r.leakage(room, taps), 0.0
	for _, b := range bands {
		sum += dsp.Power(b.NoiseToSignal) / float64(len(bands))
	}
	return dsp.PowerDB(sum)
}

// Holds reports whether slots of so many taps keep the leakage within the profile's tolerance.
func (r Rig) Holds(taps int) bool {
	return r.Leakage(r.Room, taps) <= float64(r.Profile.Calibration.Tolerances.Leakage)
}
