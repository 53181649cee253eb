package playback

import "math"

// Alignment makes all loudspeakers equally loud and simultaneous at the centre of the head.
// Each slice has one entry for each loudspeaker, or is nil for no change.
type Alignment struct {
	Gains  []float64 `json:"gains"`          // linear, on top of the profile's fixed trims
	Delays []int     `json:"delays_samples"` // never negative
}

// leadSeconds leaves room for the near ear, which hears up to 0.35 ms early, and for pre-ringing.
const leadSeconds = 0.8e-3

// Lead is the tap of its slot at which a loudspeaker's sound should reach the centre of the head.
func Lead(sampleRate float64, taps int) int {
	return min(int(math.Round(leadSeconds*sampleRate)), taps/4)
}
