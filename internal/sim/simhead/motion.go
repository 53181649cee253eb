// Package simhead simulates how a person sits and moves, and the tracker that they wear.
package simhead

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/sim/filter"
	"hrtfrig/rig"
)

// Motion is the head's pose at some seconds after it was told to move. Before that it faces ahead.
type Motion func(seconds float64) pose.Angles

// A swivel chair turns swivel degrees either way, and a neck leans by neck.
const swivel, neck = 190, 45

// wobble is a smooth random course within ±1, whose rates lie round one in Hz.
func wobble(random *rand.Rand, rate float64) func(seconds float64) float64 {
	var rates, phases [3]float64
	for i := range rates {
		rates[i], phases[i] = rate*(0.5+0.4*float64(i)+0.3*random.Float64()), 2*math.Pi*random.Float64()
	}
	return func(seconds float64) (sum float64) {
		for i, weight := range [3]float64{0.25, 0.6, 0.15} {
			sum += weight * math.Sin(2*math.Pi*rates[i]*seconds+phases[i])
		}
		return sum
	}
}

// zigzag is a triangle wave within ±1, of period 1, with rounded corners.
func zigzag(x, roundness float64) float64 {
	return math.Asin((1-roundness)*math.Sin(2*math.Pi*x)) / math.Asin(1-roundness)
}

// NewMotion is the profile's: that of the method "tracked", or the sway of a person on a table.
func NewMotion(p *rig.Profile) Motion {
	s, random := p.Tracker.Simulated, rand.New(rand.NewPCG(uint64(p.Simulation.Seed), 500))
	if p.Method != "tracked" {
		yaw, pitch := wobble(random, 0.25), wobble(random, 0.2)
		return func(t float64) pose.Angles {
			return pose.Angles{Yaw: filter.Rise(t) * float64(s.Sway) * yaw(t), Pitch: filter.Rise(t) * float64(s.Nod) * pitch(t)}
		}
	}
	source := sphere.At(float64(p.Loudspeakers[0].Azimuth), float64(p.Loudspeakers[0].Elevation))
	if s.Motion == "smooth" {
		return smooth(source, random)
	}
	return hopping(source, route(s.Motion == "random-walk", random), s.Dwell.Seconds())
}

// smooth swings from side to side at about 50°/s, leaning a little further with each swing.
func smooth(source r3.Vec, random *rand.Rand) Motion {
	pace, lean, tilt := wobble(random, 0.15), wobble(random, 0.4), wobble(random, 0.3)
	start, level := sphere.Angles(source)
	return func(t float64) pose.Angles {
		begun := filter.Rise(t / 3)
		azimuth := swivel * zigzag(t/15+0.015*pace(t), 0.01)
		elevation := (neck+1)*zigzag(t/500-0.25, 0.001) + 1.2*lean(t)
		wanted := sphere.At(start+begun*azimuth, level+begun*(elevation-level))
		return pose.Facing(source, wanted).Then(pose.Angles{Roll: begun * 0.8 * tilt(t)}.Rotation()).Angles()
	}
}

// route lists azimuths and elevations, 5° apart: row by row, or as a walk from neighbour to neighbour.
func route(wandering bool, random *rand.Rand) (stops [][2]float64) {
	const step = 5
	if !wandering {
		for row, sense := 0.0, 1.0; row <= 2*neck/step; row, sense = row+1, -sense {
			for azimuth := -180.0; azimuth < 180; azimuth += step {
				stops = append(stops, [2]float64{sense * azimuth, row*step - neck})
			}
		}
		return stops
	}
	// It prefers the neighbour that it has been to least, or it would never get round.
	at, visits := [2]float64{}, map[[2]float64]float64{}
	for range 20000 {
		next, least := at, math.Inf(1)
		for _, d := range [][2]float64{{step, 0}, {-step, 0}, {0, step}, {0, -step}} {
			to := [2]float64{at[0] + d[0], at[1] + d[1]}
			if cost := visits[to] + random.Float64(); math.Abs(to[0]) <= 180 && math.Abs(to[1]) <= neck && cost < least {
				next, least = to, cost
			}
		}
		at, visits[next], stops = next, visits[next]+1, append(stops, next)
	}
	return stops
}

// hopping rests at each stop, and takes 120 ms to the next, or 3 s to the first.
func hopping(source r3.Vec, stops [][2]float64, dwell float64) Motion {
	const hop, approach = 0.12, 3
	azimuth, elevation := sphere.Angles(source)
	return func(t float64) pose.Angles {
		from, to, share := [2]float64{math.Remainder(azimuth, 360), elevation}, stops[0], filter.Rise(t/approach)
		if i := int((t - approach) / (dwell + hop)); t > approach {
			from, to = stops[min(i, len(stops)-1)], stops[min(i+1, len(stops)-1)]
			share = filter.Rise((t - approach - float64(i)*(dwell+hop) - dwell) / hop)
		}
		return pose.Facing(source, sphere.At(from[0]+share*(to[0]-from[0]), from[1]+share*(to[1]-from[1]))).Angles()
	}
}
