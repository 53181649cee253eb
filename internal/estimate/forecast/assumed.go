package forecast

import (
	"math"

	"hrtfrig/internal/dsp"
)

// AssumedSNR is the peak SNR in dB that a rig is taken to have until it is calibrated: that of a
// quiet, treated room.
const AssumedSNR = 75

// decayTable gives, for some frequencies in Hz, the energy in dB that arrives after each of tableTimes.
type decayTable []struct {
	hz    float64
	after [len(tableTimes)]float64
}

// tableTimes are in seconds.
var tableTimes = [...]float64{2e-3, 5e-3, 10e-3, 20e-3, 40e-3}

// chamber is the anechoic chamber of TU Berlin (Wierstorf et al., doi:10.5281/zenodo.55418).
var chamber = decayTable{
	{500, [...]float64{-20, -21, -28, -34, -48}},
	{2000, [...]float64{-24, -25, -32, -35, -54}},
	{5700, [...]float64{-21, -22, -22, -23, -53}},
	{11300, [...]float64{-17, -17, -18, -20, -45}},
}

// AssumedRoom is the room that a rig is taken to stand in until it is calibrated: a real anechoic chamber.
func AssumedRoom() Room { return chamber.room() }

// room spreads the energy evenly between the table's times, and drops what follows the last.
func (t decayTable) room() (room Room) {
	steps := func(i int) int { return int(math.Round(tableTimes[i] / step)) }
	for _, row := range t {
		arriving := make([]float64, steps(len(tableTimes)-1))
		for i := 1; i < len(tableTimes); i++ {
			for k := steps(i - 1); k < steps(i); k++ {
				arriving[k] = (dsp.Power(row.after[i-1]) - dsp.Power(row.after[i])) / float64(steps(i)-steps(i-1))
			}
		}
		room.Bands = append(room.Bands, Band{row.hz, arriving})
	}
	return room
}
