package simhead

import (
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/sim/filter"
	"hrtfrig/internal/sim/head"
	"hrtfrig/rig"
)

// Seat is the posture about which the profile's person sways.
func Seat(p *rig.Profile) head.Posture {
	s := p.Simulation.Person
	return head.Posture{
		Angles: pose.Angles{Yaw: float64(s.Yaw), Pitch: float64(s.Pitch), Roll: float64(s.Roll)},
		Offset: r3.Vec{X: float64(s.Front), Y: float64(s.Left), Z: float64(s.Up)},
	}
}

// settling is the time that a person takes to change their seat.
const settling = 400 * time.Millisecond

// reseating is the latest change of seat.
type reseating struct {
	from, to head.Posture
	began    time.Time
}

func (r *reseating) at(t time.Time) head.Posture {
	share := filter.Rise(t.Sub(r.began).Seconds() / settling.Seconds())
	if share == 1 {
		return r.to
	}
	return r.from.Scaled(1 - share).Plus(r.to.Scaled(share))
}

const (
	// shiftPerDegree is in metres: a head pivots some 11 cm below the ears.
	shiftPerDegree = 0.002
	// A sway is the sum of so many sines, from the slowest to the quickest in Hz: from a drift over
	// a whole session to breathing.
	swaySines                 = 8
	slowestSway, quickestSway = 0.02, 0.3
)

// slowNoise is a smooth random course whose RMS is 1. Each octave has half the power of the one below.
func slowNoise(random *rand.Rand) func(seconds float64) float64 {
	var rates, phases, sizes [swaySines]float64
	power := 0.0
	for i := range rates {
		rates[i] = slowestSway * math.Pow(quickestSway/slowestSway, (float64(i)+random.Float64())/swaySines)
		phases[i], sizes[i] = 2*math.Pi*random.Float64(), 1/math.Sqrt(rates[i])
		power += sizes[i] * sizes[i] / 2
	}
	return func(seconds float64) (sum float64) {
		for i, size := range sizes {
			sum += size * math.Sin(2*math.Pi*rates[i]*seconds+phases[i])
		}
		return sum / math.Sqrt(power)
	}
}

// newSway moves each of the six axes by itself.
func newSway(p *rig.Profile) func(seconds float64) head.Posture {
	s, random := p.Simulation.Person, rand.New(rand.NewPCG(uint64(p.Simulation.Seed), 502))
	turn, shift := float64(s.Sway), shiftPerDegree*float64(s.Sway)
	if s.Shift != nil {
		shift = float64(*s.Shift)
	}
	if turn == 0 && shift == 0 {
		return func(float64) head.Posture { return head.Posture{} }
	}
	var axes [6]func(float64) float64
	for i := range axes {
		axes[i] = slowNoise(random)
	}
	return func(t float64) head.Posture {
		return head.Posture{
			Angles: pose.Angles{Yaw: turn * axes[0](t), Pitch: turn * axes[1](t), Roll: turn * axes[2](t)},
			Offset: r3.Scale(shift, r3.Vec{X: axes[3](t), Y: axes[4](t), Z: axes[5](t)}),
		}
	}
}
