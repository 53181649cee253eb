package speaker

import "hrtfrig/internal/dsp"

// StrongestEcho looks for the greatest burst of treble that rises out of what precedes it. It
// gives the delay in seconds and the level in dB against the direct sound. noise is the power per tap
// after HighPassed.
func StrongestEcho(response []float64, arrival int, rate, noise float64) (delay, level float64, found bool) {
	treble := HighPassed(response, rate)
	reach := max(2, int(0.0002*rate))
	burst := func(at int) float64 { return dsp.Energy(treble[max(0, at-reach) : at+reach]) }
	_, direct := dsp.Peak(treble[:min(len(treble)-reach, arrival+reach)])
	best, bestAt := max(1e-5*burst(direct), 8*noise*float64(2*reach)), 0
	for at := direct + 3*reach; at < len(treble)-reach; at++ {
		if size := treble[at] * treble[at]; size*float64(2*reach) > best {
			_, peak := dsp.Peak(treble[at-reach : at+reach])
			if energy := burst(at); peak == reach && energy > best && energy > 4*burst(at-2*reach) {
				best, bestAt = energy, at
			}
		}
	}
	if bestAt == 0 {
		return 0, 0, false
	}
	return float64(bestAt-direct) / rate, dsp.PowerDB(best / burst(direct)), true
}
