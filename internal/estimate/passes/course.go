package passes

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/mat"

	"hrtfrig/identify"
)

const (
	// closestKnots, in seconds, follow breathing.
	closestKnots = 0.6
	// mostKnots bound the equations, whatever the length of the take.
	mostKnots = 90
	// inset, in seconds from the ends of a pass, gives it knots of its own where a table turns round at once.
	inset = 0.06
)

// course is the head's pose through the passes: straight from knot to knot, and still beyond the ends.
type course struct {
	frames []float64
	poses  []pose
}

func newCourse(passes []identify.Span, rate float64) course {
	var c course
	for _, pass := range passes {
		first, length := float64(pass.First)+inset*rate, float64(pass.End-pass.First)-2*inset*rate
		steps := max(1, min(mostKnots/len(passes), int(length/rate/closestKnots)))
		for i := range steps + 1 {
			frame := first + length*float64(i)/float64(steps)
			if n := len(c.frames); n == 0 || frame > c.frames[n-1]+inset*rate {
				c.frames = append(c.frames, frame)
			}
		}
	}
	c.poses = make([]pose, len(c.frames))
	return c
}

// between gives the knot before a frame, and the share that the next one has in it.
func (c course) between(frame float64) (knot int, share float64) {
	knot = max(0, min(len(c.frames)-2, sort.SearchFloat64s(c.frames, frame)-1))
	return knot, max(0, min(1, (frame-c.frames[knot])/(c.frames[knot+1]-c.frames[knot])))
}

func (c course) at(frame float64) (p pose) {
	knot, share := c.between(frame)
	for axis := range p {
		p[axis] = (1-share)*c.poses[knot][axis] + share*c.poses[knot+1][axis]
	}
	return p
}

// likeness is the correlation of a seated person's pose with that some seconds later: mostly a slow drift, and some breathing.
func likeness(seconds float64) float64 {
	const drift, breath, breathShare = 3.5, 0.7, 0.2 // s, s, of the power
	matern := func(x float64) float64 { return (1 + x) * math.Exp(-x) }
	seconds = math.Abs(seconds)
	return (1-breathShare)*matern(seconds/drift) + breathShare*matern(seconds/breath)
}

// lagSize, in seconds, is how far an angle log may be out of step with the sound. That turns the passes against each
// other by an angle that goes with the speed, much as a gear's backlash does. It is corrected, but it is not sway.
const lagSize = 0.05

// speedAt is the azimuth's, in degrees a second.
func speedAt(take identify.Take, frame float64) float64 {
	const reach = 0.05 // s
	return (take.Azimuth(frame+reach*take.SampleRate) - take.Azimuth(frame-reach*take.SampleRate)) / (2 * reach)
}

// precision is the inverse of the knots' covariance on an axis, for a sway of a size.
func (c course) precision(take identify.Take, axis int, size float64) (*mat.SymDense, bool) {
	m, lagged := mat.NewSymDense(len(c.frames), nil), make([]float64, len(c.frames))
	for i, a := range c.frames {
		if axis == yaw {
			lagged[i] = lagSize * speedAt(take, a)
		}
		for j, b := range c.frames[:i+1] {
			m.SetSym(j, i, size*size*likeness((a-b)/take.SampleRate)+lagged[i]*lagged[j])
		}
	}
	var factor mat.Cholesky
	return m, factor.Factorize(m) && factor.InverseTo(m) == nil
}
