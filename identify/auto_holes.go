package identify

import (
	"math"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

// namedHole is the degrees from which a hole gets a note. Narrower ones are clicks, which cost nothing.
const namedHole = 1

// holeFindings only inform: what the holes cost is part of the accuracy, and so of the verdict.
func holeFindings(holes []Sector, g *grid) (findings verdict.Findings) {
	for _, hole := range holes {
		if hole.width() < namedHole {
			continue
		}
		// A coarse grid may have no azimuth within the hole, so the nearest on either side count too.
		reach := 180 / float64(len(g.azimuths))
		around := Sector{hole.From - reach, hole.To + reach}
		sum, count := 0.0, 0.0
		for m := range g.loudspeakers {
			for a := range g.azimuths {
				if around.holds(g.takeAzimuth(m, a)) {
					sum, count = sum+dsp.Power(g.set.Errors[g.index(m, a)]), count+1
				}
			}
		}
		findings = append(findings, finding.GapBridged.At(verdict.Good,
			"a gap of %.0f° at azimuth %s was bridged, which leaves an error there of %.0f dB NMSE by estimate",
			hole.width(), hole, dsp.PowerDB(sum/math.Max(count, 1))))
	}
	return findings
}
