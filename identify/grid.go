package identify

import (
	"math"

	"hrtfrig/hrir"
)

// grid is the raw set that a method fills: the same azimuths for every loudspeaker.
type grid struct {
	set          *hrir.Set
	azimuths     []float64 // degrees: 0, step, 2·step, …
	loudspeakers []Loudspeaker
}

func newGrid(take Take, step float64) *grid {
	azimuths := make([]float64, int(math.Ceil(360/step-1e-9)))
	for a := range azimuths {
		azimuths[a] = float64(a) * step
	}
	var directions []hrir.Direction
	var owners []int
	for m, l := range take.Loudspeakers {
		for _, azimuth := range azimuths {
			directions = append(directions, hrir.Direction{Azimuth: azimuth, Elevation: l.Elevation, Distance: l.Distance})
			owners = append(owners, m)
		}
	}
	set := hrir.NewSet(take.SampleRate, directions, take.Taps)
	set.Loudspeakers = owners
	return &grid{set, azimuths, take.Loudspeakers}
}

// index is the place in the set of loudspeaker m at azimuths[a].
func (g *grid) index(m, a int) int { return m*len(g.azimuths) + a }

// takeAzimuth is the value of Take.Azimuth, 0 to 360, that puts loudspeaker m at azimuths[a].
func (g *grid) takeAzimuth(m, a int) float64 {
	return wrapDegrees(g.azimuths[a] - g.loudspeakers[m].AzimuthOffset)
}

// firstTap is where loudspeaker m's taps start in the long response. It may lie beyond either end.
func (g *grid) firstTap(m int) int { return m*g.set.Taps() + g.loudspeakers[m].SlotShift }

// fill cuts the response of loudspeaker m at azimuths[a] out of one ear's circular long response.
func (g *grid) fill(m, a, ear int, long []float64) {
	response := g.set.Responses[g.index(m, a)][ear]
	n := copy(response, long[modulo(g.firstTap(m), len(long)):])
	copy(response[n:], long)
}

// modulo is a mod n, from 0 to n−1 for either sign of a.
func modulo[T int | int64](a, n T) T { return (a%n + n) % n }

func wrapDegrees(angle float64) float64 { return math.Mod(math.Mod(angle, 360)+360, 360) }
