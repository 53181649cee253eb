package passes

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// The axes of a pose. Pitch is not among them: it turns the head about the line through the ears, and moves neither.
const (
	yaw   = iota // degrees, to the left
	roll         // degrees, raising the left ear
	front        // mm
	left         // mm
	up           // mm
	// clock is the µs by which every sound is late, as when two clocks drift apart or the air cools.
	clock
	axes
)

// pose is a small departure from the way in which the person usually sat.
type pose [axes]float64

func (p pose) minus(q pose) pose {
	for axis := range p {
		p[axis] -= q[axis]
	}
	return p
}

func (p pose) dot(q pose) (sum float64) {
	for axis := range p {
		sum += p[axis] * q[axis]
	}
	return sum
}

// Delays are in µs throughout.
const (
	microsecondsPerMillimetre = 1e3 / 343
	headRadius                = 87.5 * microsecondsPerMillimetre
	// detour makes a cubic of the way round a sphere, which unlike Woodworth's arc has no cusp opposite the ear.
	detour = 0.35
)

// side is +1 for the left ear and −1 for the right.
func side(ear int) float64 { return float64(1 - 2*ear) }

// facing is the cosine of the angle between an ear and a source: below 0 the ear is in the shadow.
func facing(source r3.Vec, ear int) float64 { return side(ear) * source.Y }

// sphereDelay is how much later than the centre a spherical head's ear hears a source.
func sphereDelay(source r3.Vec, ear int) float64 {
	x := facing(source, ear)
	shade := min(x, 0)
	return -headRadius * (x + detour*shade*shade*shade)
}

// leverage is the delay that one unit of each axis adds.
func leverage(source r3.Vec, ear int) pose {
	shade := min(facing(source, ear), 0)
	turn := -headRadius * (1 + 3*detour*shade*shade) * side(ear) * math.Pi / 180
	shift := r3.Scale(-microsecondsPerMillimetre, source)
	return pose{yaw: -turn * source.X, roll: turn * source.Z, front: shift.X, left: shift.Y, up: shift.Z, clock: 1}
}
