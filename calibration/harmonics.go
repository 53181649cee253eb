package calibration

import (
	"math"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/measure/sounder"
)

// significance is how many standard deviations of the noise's energy a harmonic must exceed.
const significance = 4

// harmonicsOf measures orders 2 to 5 of one loudspeaker against the energy that both microphones heard.
func harmonicsOf(s *sounder.Sounding, heard [2]*sounder.Hearing, energy float64) (harmonics []Harmonic, thd *float64) {
	total := 0.0
	for i := range heard[0].Harmonics {
		// excess gives the energy above the noise between two taps, and its uncertainty.
		excess := func(from, to int) (sum, doubt float64) {
			for ear := range heard {
				sum += dsp.Energy(heard[ear].Harmonics[i][from:to]) - s.Noise[ear].Power*float64(to-from)
				doubt += significance * s.Noise[ear].Scatter(to-from)
			}
			return sum / energy, doubt / energy
		}
		lead, taps := s.HarmonicLead(), len(heard[0].Harmonics[i])
		from, to := max(0, lead-s.Samples(0.001)), min(taps, lead+s.Samples(0.002))
		level, doubt := excess(from, to)
		harmonic := Harmonic{Order: i + 2, Heard: level > max(doubt, 1e-12)}
		if !harmonic.Heard {
			harmonic.Level = dsp.PowerDB(max(0, level) + doubt)
			harmonics = append(harmonics, harmonic)
			continue
		}
		// The window grows only while it gains more than noise.
		for from > 0 {
			next := max(0, lead-2*(lead-from))
			more, doubt := excess(next, from)
			if more <= doubt {
				break
			}
			level, from = level+more, next
		}
		end := to
		for to < taps {
			next := min(taps, lead+int(math.Ceil(1.5*float64(to-lead))))
			more, doubt := excess(to, next)
			if more > doubt {
				level += more
				if more > 1e-6 {
					end = next
				}
			}
			to = next
		}
		harmonic.Level, harmonic.Length = dsp.PowerDB(level), float64(end-lead)/s.Rate
		harmonics, total = append(harmonics, harmonic), total+level
	}
	return harmonics, decibelsIfAny(total)
}

// decibelsIfAny is nil for a ratio of powers of zero.
func decibelsIfAny(ratio float64) *float64 {
	if ratio <= 0 {
		return nil
	}
	return new(dsp.PowerDB(ratio))
}
