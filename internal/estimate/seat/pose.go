// Package seat hears from a set of responses how the head sat in the frame of its directions, and decides what of that
// is to be corrected. docs/methods/pose.md has the reasons. It does no I/O.
package seat

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/dsp/sphere"
)

// SpeedOfSound in m/s turns delays into offsets and back, so that an error in it all but cancels.
const SpeedOfSound = 343

// Pose is how a head sits on the table.
type Pose struct {
	pose.Angles
	// The point between the ears lies so many metres from the centre of the arc.
	Front float64 `json:"front_m"`
	Left  float64 `json:"left_m"`
	Up    float64 `json:"up_m"`
}

// The indices of a pose's parts.
const (
	yaw = iota
	pitch
	roll
	front
	left
	up
	parts
)

var partNames = [parts]string{"yaw", "pitch", "roll", "front", "left", "up"}

func (p *Pose) part(i int) *float64 {
	return [parts]*float64{&p.Yaw, &p.Pitch, &p.Roll, &p.Front, &p.Left, &p.Up}[i]
}

func (p Pose) offset() r3.Vec { return r3.Vec{X: p.Front, Y: p.Left, Z: p.Up} }

// OffCentre reports whether the head's centre is not the arc's.
func (p Pose) OffCentre() bool { return p.offset() != r3.Vec{} }

// distance is a source's from the centre of the arc. One that is unknown is far, and none is within a head's reach.
func (p Pose) distance(source hrir.Direction) float64 {
	const far = 1000 // m
	if source.Distance <= 0 {
		return far
	}
	return max(source.Distance, 2*r3.Norm(p.offset()))
}

// fromHead is the way from the head's centre to a source, in the table's frame.
func (p Pose) fromHead(source hrir.Direction) r3.Vec {
	return r3.Sub(r3.Scale(p.distance(source), sphere.At(source.Azimuth, source.Elevation)), p.offset())
}

// Path is how many metres farther a source is from the head's centre than from the arc's, and what that does to its amplitude.
func (p Pose) Path(source hrir.Direction) (farther, gain float64) {
	way := r3.Norm(p.fromHead(source))
	return way - p.distance(source), p.distance(source) / way
}

// Sees gives the directions in which the head finds some sources of the table's frame. They keep their distances.
func (p Pose) Sees(sources []hrir.Direction) []hrir.Direction {
	rotation, seen := p.Rotation(), make([]hrir.Direction, len(sources))
	for i, source := range sources {
		seen[i].Azimuth, seen[i].Elevation = sphere.Angles(rotation.Sees(p.fromHead(source)))
		seen[i].Distance = source.Distance
	}
	return seen
}

// Sources undoes Sees.
func (p Pose) Sources(seen []hrir.Direction) []hrir.Direction {
	rotation, offset, sources := r3.Rotation(p.Rotation()), p.offset(), make([]hrir.Direction, len(seen))
	for i, d := range seen {
		// The line of sight meets the sphere of the sources.
		towards, radius := rotation.Rotate(sphere.At(d.Azimuth, d.Elevation)), p.distance(d)
		along := r3.Dot(offset, towards)
		way := math.Sqrt(along*along+radius*radius-r3.Norm2(offset)) - along
		sources[i].Azimuth, sources[i].Elevation = sphere.Angles(r3.Add(offset, r3.Scale(way, towards)))
		sources[i].Distance = d.Distance
	}
	return sources
}

// String leaves out the parts that round to 0.
func (p Pose) String() string {
	var said []string
	for i, words := range [parts][3]string{
		{"turned %.1f° to the %s", "left", "right"}, {"nose %.1f° %s", "up", "down"}, {"tilted %.1f° to the %s", "right", "left"},
		{"%.1f cm %s the axis", "ahead of", "behind"}, {"%.1f cm %s of the axis", "left", "right"}, {"%.1f cm too %s", "high", "low"},
	} {
		value, sense := *p.part(i), words[1]
		if value < 0 {
			value, sense = -value, words[2]
		}
		if i >= front {
			value *= 100
		}
		if value >= 0.05 {
			said = append(said, fmt.Sprintf(words[0], value, sense))
		}
	}
	if said == nil {
		return "straight and centred"
	}
	return strings.Join(said, ", ")
}
