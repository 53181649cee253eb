package head

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/sim/filter"
)

// Posture is how a head stands on the table, with which it turns.
type Posture struct {
	pose.Angles
	// Offset is the head's centre from the arc's, in metres: x ahead, y to the left, z upwards.
	Offset r3.Vec
}

// Plus adds angle to angle and offset to offset.
func (p Posture) Plus(q Posture) Posture {
	return Posture{pose.Angles{Yaw: p.Yaw + q.Yaw, Pitch: p.Pitch + q.Pitch, Roll: p.Roll + q.Roll}, r3.Add(p.Offset, q.Offset)}
}

// Scaled multiplies every angle and the offset.
func (p Posture) Scaled(by float64) Posture {
	return Posture{pose.Angles{Yaw: by * p.Yaw, Pitch: by * p.Pitch, Roll: by * p.Roll}, r3.Scale(by, p.Offset)}
}

// Sight is a source as a head finds it.
type Sight struct {
	// Azimuth and Elevation are in the head's frame, in degrees.
	Azimuth, Elevation float64
	// Farther is the metres by which the head's centre is farther from it than the arc's, and Gain
	// what that does to the amplitude.
	Farther, Gain float64
	// Steady says that the elevation stays as it is while the table turns.
	Steady bool
}

// nearest is the least distance of a source from the head's centre, in metres: its skin.
const nearest = 0.09

// Sees takes a source in the table's frame. A plane wave has the distance +Inf.
func (p Posture) Sees(source hrir.Direction) Sight {
	if p == (Posture{Angles: pose.Angles{Yaw: p.Yaw}}) {
		return Sight{Azimuth: source.Azimuth - p.Yaw, Elevation: source.Elevation, Gain: 1, Steady: true}
	}
	towards := sphere.At(source.Azimuth, source.Elevation)
	s := Sight{Farther: -r3.Dot(towards, p.Offset), Gain: 1}
	if !math.IsInf(source.Distance, 1) {
		towards = r3.Sub(r3.Scale(source.Distance, towards), p.Offset)
		distance := max(r3.Norm(towards), nearest)
		s.Farther, s.Gain = distance-source.Distance, source.Distance/distance
	}
	s.Azimuth, s.Elevation = sphere.Angles(p.Rotation().Sees(towards))
	return s
}

// Seated is what a faultless rig would measure of the head in a posture, at directions of the
// table's frame that each need a distance. The responses come 1 ms late, to leave room for sound
// that arrives early.
func (h *Head) Seated(p Posture, directions []hrir.Direction, speedOfSound float64) *hrir.Set {
	lead := int(0.001 * h.Rate)
	set := hrir.NewSet(h.Rate, slices.Clone(directions), h.Taps+2*lead)
	for i, d := range directions {
		s := p.Sees(d)
		delay := make([]float64, 2*lead+1)
		filter.AddImpulse(delay, float64(lead)+s.Farther/speedOfSound*h.Rate, s.Gain)
		for ear, response := range h.At(hrir.Direction{Azimuth: s.Azimuth, Elevation: s.Elevation}) {
			copy(set.Responses[i][ear], dsp.Convolve(response, delay))
		}
	}
	return set
}
