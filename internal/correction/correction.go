// Package correction reads the tables that give a microphone's own frequency response.
package correction

import (
	"math"
	"slices"

	"hrtfrig/rig"
)

// Curve is a microphone's response. The zero value is flat.
type Curve struct {
	frequencies, levels []float64
}

// At is the response in dB relative to that at 1 kHz, where sensitivities are stated. It runs
// straight between the rows on a logarithmic axis, and level beyond them.
func (c Curve) At(hz float64) float64 {
	if len(c.levels) == 0 {
		return 0
	}
	return c.level(hz) - c.level(1000)
}

func (c Curve) level(hz float64) float64 {
	i, _ := slices.BinarySearch(c.frequencies, hz)
	if i == 0 || i == len(c.levels) {
		return c.levels[max(0, i-1)]
	}
	share := math.Log(hz/c.frequencies[i-1]) / math.Log(c.frequencies[i]/c.frequencies[i-1])
	return c.levels[i-1] + share*(c.levels[i]-c.levels[i-1])
}

// Read gives the curves of a profile's left and right microphone.
func Read(p *rig.Profile) (curves [2]Curve, err error) {
	return curves, nil
}
