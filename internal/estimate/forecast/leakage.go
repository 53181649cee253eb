package forecast

import (
	"math"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
)

// orderPerHz is k·r for a head of 10 cm: the order of spherical harmonics that it fills at a frequency.
const orderPerHz = 2 * math.Pi * 0.1 / 343

// unfitted is the share of a leak that stays in the result. Scrambled slots put each loudspeaker's
// echoes into a ring far from its own. With n orders they fill 2n+1 values of each ring, of which the
// fit to one sphere keeps (n+1)² in all.
func unfitted(hz float64, loudspeakers int) float64 {
	// The fit also keeps the weak orders that the head's shadow needs.
	const weakOrders = 10
	n := weakOrders + orderPerHz*hz
	return min(1, (n+1)*(n+1)/(2*n+1)/float64(loudspeakers))
}

// leakage is what the echoes of the other loudspeakers leave in a response, with slots of so many taps.
func (r Rig) leakage(room Room, taps int) []identify.NoiseBand {
	slot, window := float64(taps)/r.Profile.Rate(), r.windows.of(taps)
	pooled := closeArc(r.Profile)
	return room.spectrum(func(b Band) float64 {
		if !pooled {
			return b.folded(window, slot)
		}
		return b.folded(window, slot) * unfitted(b.Frequency, len(r.Profile.Loudspeakers))
	})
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
