// Package pose holds a head's orientation and its course in time. The frame has x ahead, y to the
// left and z upwards, and angles are in degrees. It does no I/O.
package pose

import (
	"math"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"
)

const degree = math.Pi / 180

// Angles turn a head that faces ahead: by Yaw to the left, then by Pitch nose up, then by Roll
// right ear down, each about the head's own axis.
type Angles struct {
	Yaw   float64 `json:"yaw_deg"`
	Pitch float64 `json:"pitch_deg"`
	Roll  float64 `json:"roll_deg"`
}

// Rotation is a unit quaternion that takes the head's frame to the room's.
type Rotation quat.Number

// Ahead is the head at rest.
var Ahead = Rotation{Real: 1}

type axis int

const (
	yaw axis = iota
	pitch
	roll
)

var (
	axisNames   = [...]string{"yaw", "pitch", "roll"}
	axisVectors = [...]r3.Vec{{Z: 1}, {Y: -1}, {X: 1}}
)

// About turns right-handedly about a vector, by its length in degrees.
func About(v r3.Vec) Rotation {
	if v == (r3.Vec{}) {
		return Ahead
	}
	return Rotation(r3.NewRotation(r3.Norm(v)*degree, v))
}

func (a axis) by(angle float64) Rotation { return About(r3.Scale(angle, axisVectors[a])) }

// Rotation is what the angles add up to.
func (a Angles) Rotation() Rotation {
	return yaw.by(a.Yaw).Then(pitch.by(a.Pitch)).Then(roll.by(a.Roll))
}

// Angles has yaw and roll within ±180° and pitch within ±90°.
func (r Rotation) Angles() Angles {
	nose := r3.Rotation(r).Rotate(r3.Vec{X: 1})
	a := Angles{Yaw: math.Atan2(nose.Y, nose.X) / degree, Pitch: math.Atan2(nose.Z, math.Hypot(nose.X, nose.Y)) / degree}
	rest := a.Rotation().Inverse().Then(r)
	a.Roll = math.Remainder(2*math.Atan2(rest.Imag, rest.Real)/degree, 360)
	return a
}

// Then follows r by a rotation about the axes that r has left the head with.
func (r Rotation) Then(next Rotation) Rotation {
	return Rotation(quat.Mul(quat.Number(r), quat.Number(next)))
}

// Inverse undoes r.
func (r Rotation) Inverse() Rotation { return Rotation(quat.Conj(quat.Number(r))) }

// Sees is where the head finds what lies in a direction of the room.
func (r Rotation) Sees(direction r3.Vec) r3.Vec { return r3.Rotation(r.Inverse()).Rotate(direction) }

// To is the angle of the shortest turn from r to other.
func (r Rotation) To(other Rotation) float64 {
	d := r.Inverse().Then(other)
	return 2 * math.Atan2(math.Sqrt(d.Imag*d.Imag+d.Jmag*d.Jmag+d.Kmag*d.Kmag), math.Abs(d.Real)) / degree
}

// From is r as a turn away from zero, the sensor's reading while the head faces ahead. Since the
// sensor knows the vertical, it does not matter how it is tilted on the head.
func (r Rotation) From(zero Rotation) Rotation {
	heading := zero.heading()
	return heading.Inverse().Then(r).Then(zero.Inverse()).Then(heading)
}

// Tilt is the angle between the head's vertical and the room's.
func (r Rotation) Tilt() float64 { return r.heading().To(r) }

// heading is the part of r that turns about the vertical.
func (r Rotation) heading() Rotation { return yaw.by(2 * math.Atan2(r.Kmag, r.Real) / degree) }

// Mean averages rotations that lie close together, and gives the farthest one's angle from it.
func Mean(rotations []Rotation) (mean Rotation, spread float64) {
	var sum quat.Number
	for _, r := range rotations {
		sum = quat.Add(sum, quat.Number(r.signedLike(rotations[0])))
	}
	mean = normalised(sum)
	for _, r := range rotations {
		spread = max(spread, mean.To(r))
	}
	return mean, spread
}

// signedLike picks, of the two quaternions of a rotation, the one nearer to other.
func (r Rotation) signedLike(other Rotation) Rotation {
	if r.Inverse().Then(other).Real < 0 {
		return Rotation(quat.Scale(-1, quat.Number(r)))
	}
	return r
}

func normalised(q quat.Number) Rotation {
	return Rotation(quat.Scale(1/math.Sqrt(q.Real*q.Real+q.Imag*q.Imag+q.Jmag*q.Jmag+q.Kmag*q.Kmag), q))
}

// Facing is the least tilted pose in which the head finds source, a unit vector of the room, in
// the wanted direction.
func Facing(source, wanted r3.Vec) Rotation {
	rise := func(v r3.Vec) float64 { return math.Asin(max(-1, min(v.Z, 1))) / degree }
	bearing := func(v r3.Vec) float64 { return math.Atan2(v.Y, v.X) / degree }
	return yaw.by(bearing(source)).Then(pitch.by(rise(source) - rise(wanted))).Then(yaw.by(-bearing(wanted)))
}
