package seat

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/dsp/sphere"
)

const (
	// mostSampled directions are listened to.
	mostSampled = 3000
	// usualEar is the metres from the centre of a head to an ear.
	usualEar = 0.085
	// A ring of so many sampled directions shows a delay of its own.
	leastPerRing = 12
	// leastRise is the deviation of the directions' heights, on the unit sphere, of an arc of 50°. On a shorter one a
	// delay that drifts from ring to ring passes for a height of several centimetres.
	leastRise = 0.25
)

// The model's terms, each a length. Sound from u, in the head's frame, reaches the ear on its side s = ±1 after the path
//
//	common + s·channel − (centre + s·ear)·u + curves,
//
// where the curves are the same on both sides and take up what a head has that two free microphones have not.
const (
	common = iota
	channel
	centreX
	centreY
	centreZ
	earX
	earY // less usualEar
	earZ
	curveX
	curveY
	terms
)

// arrival is one direction's.
type arrival struct {
	source hrir.Direction
	paths  [2]float64 // m, to each ear's onset; NaN for none
	// area is its part of the sphere, up to 1 for one on the horizon, so that rings which crowd at the pole count no more.
	area float64
}

// fit finds the pose in which the two sides of the head are mirror images.
type fit struct {
	arrivals []arrival
	// near has an equation for the nearer ear of each arrival. across has one for half the difference of its ears, which
	// shows the yaw better: a turn lights the ears one after the other, so that a shift of the head between would pass for one.
	near, across *system
	// rise is the deviation of the directions' heights.
	rise float64

	pose Pose
	// doubt is the standard deviation of each part; +Inf for the pitch.
	doubt Pose
	// ear is the metres from the centre to an ear.
	ear float64
}

func newFit(set *hrir.Set) *fit {
	n := min(mostSampled, len(set.Directions))
	f := &fit{arrivals: make([]arrival, n), near: newSystem(n, terms), across: newSystem(n, 4)}
	points, heights := make([]r3.Vec, n), make([]float64, n)
	parallel.Each(n, func() func(int) {
		finder := newOnsetFinder(set.SampleRate)
		return func(s int) {
			// One from each stretch of the list, at a place that steps by the golden ratio, so that rings do not line up.
			first, end := s*len(set.Directions)/n, (s+1)*len(set.Directions)/n
			i := first + int(math.Mod(float64(s)*math.Phi, 1)*float64(end-first))
			f.arrivals[s] = arrival{source: set.Directions[i], area: 1}
			for ear, h := range set.Responses[i] {
				f.arrivals[s].paths[ear] = SpeedOfSound * finder.onset(h)
			}
			points[s] = sphere.At(set.Directions[i].Azimuth, set.Directions[i].Elevation)
			heights[s] = points[s].Z
		}
	})
	f.rise = stat.PopStdDev(heights, nil)
	levels, fullest := sphere.Rings(points), 0
	for _, level := range levels {
		fullest = max(fullest, len(level.Indices))
	}
	for _, level := range levels {
		if len(level.Indices) < leastPerRing {
			continue
		}
		r, girth := &ring{}, math.Cos(level.Elevation*math.Pi/180)
		for _, i := range level.Indices {
			f.arrivals[i].area = min(1, girth*float64(fullest)/float64(len(level.Indices)))
			r.members = append(r.members, &f.near.equations[i])
		}
		f.near.rings = append(f.near.rings, r)
	}
	return f
}

// look sets the equations by the present pose.
func (f *fit) look() {
	ramp := func(x, from, to float64) float64 { return max(0, min((x-from)/(to-from), 1)) }
	rotation := f.pose.Rotation()
	for i, a := range f.arrivals {
		u := r3.Unit(rotation.Sees(f.pose.fromHead(a.source)))
		side, ear := 1.0, hrir.Left
		if u.Y < 0 {
			side, ear = -1, hrir.Right
		}
		// An ear counts where it sees the source, or nearly so, and the torso is not in the way.
		outward, weight := math.Abs(u.Y), a.area*ramp(u.Z, -0.6, -0.4)
		const middle = 0.55 // of the |u.Y| that count, where the ear's term is to be the slope
		farther, _ := f.pose.Path(a.source)
		f.near.equations[i].set(
			[terms]float64{1, side, -u.X, -u.Y, -u.Z, -side * u.X, -outward, -side * u.Z, u.X * u.X, (outward - middle) * (outward - middle)},
			a.paths[ear]-farther+usualEar*outward, weight*ramp(outward, 0.1, 0.2))
		f.across.equations[i].set([terms]float64{channel: 1, earX: -u.X, earY: -u.Y, earZ: -u.Z},
			(a.paths[hrir.Left]-a.paths[hrir.Right])/2+usualEar*u.Y, weight*ramp(outward, 0.6, 0.4))
	}
}

// turn is the angle in degrees by which a term has moved an ear, and its deviation.
func turn(values, deviations [terms]float64, term int) (angle, doubt float64) {
	lever := max(usualEar+values[earY], usualEar/2)
	return math.Atan2(values[term], lever) * 180 / math.Pi, deviations[term] / lever * 180 / math.Pi
}

// run turns and moves the pose until the model finds the head straight. It leaves at 0 what the directions do not show,
// and the height unless the rings share a time origin. It reports false if they are too few.
func (f *fit) run(timed bool) bool {
	const rounds = 10
	for range rounds {
		f.look()
		if !f.near.solvable() {
			return false
		}
		values, deviations := f.near.solve()
		f.ear = usualEar + values[earY]
		shift := r3.Rotation(f.pose.Rotation()).Rotate(r3.Vec{X: values[centreX], Y: values[centreY], Z: values[centreZ]})
		step := Pose{Front: shift.X, Left: shift.Y, Up: shift.Z}
		f.doubt = Pose{Front: deviations[centreX], Left: deviations[centreY], Up: deviations[centreZ]}
		step.Roll, f.doubt.Roll = turn(values, deviations, earZ)
		if f.across.solvable() {
			values, deviations = f.across.solve()
		}
		forwards, doubt := turn(values, deviations, earX)
		step.Yaw, f.doubt.Yaw, f.doubt.Pitch = -forwards, doubt, math.Inf(1)
		if !timed || f.rise < leastRise {
			f.doubt.Up = math.Inf(1)
		}
		for _, i := range []int{yaw, roll, front, left, up} {
			*f.pose.part(i) += *step.part(i)
			if !f.shows(i) {
				*f.pose.part(i) = 0
			}
		}
	}
	return true
}

// plausible is false where the ears are swapped, their delays have been changed, or the directions mean something else.
func (f *fit) plausible() bool {
	const nearestEar, farthestEar, mostAngle, mostOffset = 0.04, 0.15, 45, 0.3
	return f.ear > nearestEar && f.ear < farthestEar &&
		math.Hypot(f.pose.Yaw, f.pose.Roll) < mostAngle && r3.Norm(f.pose.offset()) < mostOffset
}

// shows reports whether the directions say more of a part than is known of any seated person.
func (f *fit) shows(part int) bool {
	const mostAngle, mostOffset = 2.5, 0.015
	if part < front {
		return *f.doubt.part(part) < mostAngle
	}
	return *f.doubt.part(part) < mostOffset
}
