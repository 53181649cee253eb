package identify

import (
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding/grade"
	"hrtfrig/verdict"
)

func holeFindings(holes []Sector, g *grid) (findings verdict.Findings) {
	for _, hole := range holes {
		if hole.width() < grade.NamedHole {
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
		findings = append(findings, grade.Hole(hole.width(), hole, dsp.PowerDB(sum/max(count, 1))))
	}
	return findings
}
