package rig

import (
	"fmt"
	"math"
)

const (
	maxChannel = 512
	samePlace  = 1e-4 // m
)

// expandRuns replaces runs by single loudspeakers, folded at the poles, and returns the entry
// that each came from.
func (p *Profile) expandRuns() (entries []int, problems []problem) {
	var singles []Loudspeaker
	for i, run := range p.Loudspeakers {
		key := itemKey("loudspeakers", i)
		last := run.Elevation + Degrees(run.Count-1)*run.ElevationStep
		switch {
		case len(singles)+run.Count > maxChannel:
			p.Loudspeakers = singles
			return entries, append(problems, problem{key, fmt.Sprintf("there are more than %d loudspeakers; use fewer", maxChannel)})
		case run.Count > 1 && run.ElevationStep == 0:
			problems = append(problems, problem{key + ".count",
				fmt.Sprintf("all %d loudspeakers of this run are in one place; add elevation_step", run.Count)})
			run.Count = 1
		case run.Output+run.Count-1 > maxChannel:
			problems = append(problems, problem{key + ".count",
				fmt.Sprintf("the run ends on output %d; it must end by %d", run.Output+run.Count-1, maxChannel)})
		case math.Abs(float64(last)) > 270:
			problems = append(problems, problem{key + ".elevation_step",
				fmt.Sprintf("the run ends at %g°, beyond ±270°; lower count or elevation_step", last)})
			run.Count = 1
		}
		for k := range run.Count {
			l := run
			l.Output, l.Count, l.ElevationStep = run.Output+k, 1, 0
			l.Elevation += Degrees(k) * run.ElevationStep
			singles, entries = append(singles, l.folded()), append(entries, i)
		}
	}
	p.Loudspeakers = singles
	return entries, problems
}

// folded brings the elevation to ±90°. Rounding keeps steps such as 0.1° on their round values.
func (l Loudspeaker) folded() Loudspeaker {
	round := func(d Degrees) Degrees { return Degrees(math.Round(float64(d)*1e9)/1e9 + 0) }
	l.Elevation = round(l.Elevation)
	if math.Abs(float64(l.Elevation)) > 90 {
		l.Elevation = round(Degrees(math.Copysign(180, float64(l.Elevation))) - l.Elevation)
		l.Azimuth = Degrees(math.Mod(float64(l.Azimuth)+180, 360))
	}
	return l
}

func (l Loudspeaker) position() [3]float64 {
	sinAz, cosAz := math.Sincos(float64(l.Azimuth) * math.Pi / 180)
	sinEl, cosEl := math.Sincos(float64(l.Elevation) * math.Pi / 180)
	r := float64(l.Distance)
	return [3]float64{r * cosEl * cosAz, r * cosEl * sinAz, r * sinEl}
}

func (p *Profile) checkArc() []problem {
	var problems []problem
	positions := make([][3]float64, len(p.Loudspeakers))
	for i, l := range p.Loudspeakers {
		here := l.position()
		positions[i] = here
		for j, there := range positions[:i] {
			if math.Hypot(math.Hypot(here[0]-there[0], here[1]-there[1]), here[2]-there[2]) < samePlace {
				problems = append(problems, problem{itemKey("loudspeakers", i) + ".elevation",
					fmt.Sprintf("loudspeakers %d and %d are in one place, at elevation %g° and azimuth %g°; correct one of them",
						j+1, i+1, l.Elevation, l.Azimuth)})
				break
			}
		}
	}
	return problems
}
