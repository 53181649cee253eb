package sounder

import (
	"slices"

	"hrtfrig/internal/dsp"
)

const (
	// ringBlock in seconds is long enough for the energy of noise to be steady within a factor of two.
	ringBlock = 0.01
	// ringGap is the blocks of silence after which a room has fallen quiet: sound crosses a hall in that time.
	ringGap = 5
	// ringFloor is the share of the energy that may still be to come. It lies 5 dB below the usual
	// tolerance for a rattle, which a late echo could otherwise pass for.
	ringFloor = 1e-5
	// ringMargin allows for the bass, which the marker lacks and which rings longest, and for the sweeps
	// reaching deeper into the noise.
	ringMargin = 1.3
)

// ringing is for how many samples a room rings on, given a response from its arrival until long after.
func ringing(response []float64, rate float64) int {
	block := int(ringBlock * rate)
	var energies []float64
	for samples := range slices.Chunk(response[:len(response)/block*block], block) {
		energies = append(energies, dsp.Energy(samples))
	}
	noise := dsp.Median(energies[len(energies)*2/3:])
	heard, total := 0, 0.0
	for i := 0; i < min(len(energies), heard+ringGap); i++ {
		if energies[i] > max(2*noise, ringFloor/100*total) {
			heard, total = i+1, total+energies[i]-noise
		}
	}
	for rest := 0.0; heard > 0; heard-- {
		rest += max(0, energies[heard-1]-noise)
		if rest > ringFloor*total {
			break
		}
	}
	return int(ringMargin * float64(heard*block))
}
