package seat

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/dsp/sphere"
)

const (
	// mostSampled directions are listened to, and fewer than leastSampled show nothing.
	mostSampled, leastSampled = 3000, 12
	// independent is as many directions as a head departs from the model in. More of them average out only noise.
	independent = 100
	// usualEar is the metres from the centre of a head to an ear.
	usualEar = 0.085
	// leastScatter in metres is that of a dummy head's onsets about the model.
	leastScatter = 0.001
	// leastRingScatter allows for errors of the arc or the references that rise with the elevation, and pass for a height.
	leastRingScatter = 0.003
	// A ring of so many sampled directions shows a delay of its own.
	leastPerRing = 12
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

// spreads bound the terms, in metres. They settle only what the directions leave open.
var spreads = [terms]float64{1e3, 0.05, 0.1, 0.1, 0.1, 0.03, 0.03, 0.03, 0.01, 0.03}

// equation says that a row times the terms is a path, in metres.
type equation struct {
	row          [terms]float64
	path, weight float64
}

func (e *equation) residual(values [terms]float64) float64 {
	return e.path - floats.Dot(e.row[:], values[:])
}

// arrival is one direction's. Its equation goes by the latest pose.
type arrival struct {
	equation
	source hrir.Direction
	paths  [2]float64 // m, to each ear's onset
	// area is its part of the sphere, up to 1 for one on the horizon, so that rings which crowd at the pole count no more.
	area float64
	// trust is low for an outlier, and silent says that the ear which sees it has no onset.
	trust  float64
	silent bool
}

// ring is the directions of one elevation, whose loudspeaker may have stood farther than the others. Its equation is their mean.
type ring struct {
	equation
	arrivals []*arrival
}

// separate takes the mean out of the arrivals' equations.
func (r *ring) separate() {
	r.equation = equation{}
	for _, a := range r.arrivals {
		r.weight += a.weight
	}
	if r.weight == 0 {
		return
	}
	for _, a := range r.arrivals {
		floats.AddScaled(r.row[:], a.weight/r.weight, a.row[:])
		r.path += a.weight / r.weight * a.path
	}
	for _, a := range r.arrivals {
		floats.Sub(a.row[:], r.row[:])
		a.path -= r.path
	}
}

// fit finds the pose in which the two sides of the head are mirror images.
type fit struct {
	arrivals []*arrival
	rings    []*ring
	// scatter is the metres by which the onsets depart from the model within a ring, and ringScatter from ring to ring.
	scatter, ringScatter float64

	pose Pose
	// doubt is the standard deviation of each part; +Inf for the pitch.
	doubt Pose
	// ear is the metres from the centre to an ear.
	ear float64
}

func newFit(set *hrir.Set) *fit {
	f := &fit{arrivals: make([]*arrival, min(mostSampled, len(set.Directions)))}
	parallel.Each(len(f.arrivals), func() func(int) {
		finder := newOnsetFinder(set.SampleRate)
		return func(s int) {
			// One from each stretch of the list, at a place that steps by the golden ratio, so that rings do not line up.
			first, end := s*len(set.Directions)/len(f.arrivals), (s+1)*len(set.Directions)/len(f.arrivals)
			i := first + int(math.Mod(float64(s)*math.Phi, 1)*float64(end-first))
			a := &arrival{source: set.Directions[i], area: 1, trust: 1}
			for ear, h := range set.Responses[i] {
				a.paths[ear] = SpeedOfSound * finder.onset(h)
			}
			f.arrivals[s] = a
		}
	})
	var points []r3.Vec
	for _, a := range f.arrivals {
		points = append(points, sphere.At(a.source.Azimuth, a.source.Elevation))
	}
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
			a := f.arrivals[i]
			a.area = min(1, girth*float64(fullest)/float64(len(level.Indices)))
			r.arrivals = append(r.arrivals, a)
		}
		f.rings = append(f.rings, r)
	}
	return f
}

// look sets each arrival's row, path and weight by the present pose, and gives the number of those that count.
func (f *fit) look() (counted int) {
	ramp := func(x, from, to float64) float64 { return max(0, min((x-from)/(to-from), 1)) }
	rotation := f.pose.Rotation()
	for _, a := range f.arrivals {
		u := r3.Unit(rotation.Sees(f.pose.fromHead(a.source)))
		side, ear := 1.0, hrir.Left
		if u.Y < 0 {
			side, ear = -1, hrir.Right
		}
		const middle = 0.55 // of the |u.Y| that count, where the ear's term is to be the slope
		outward := math.Abs(u.Y)
		a.row = [terms]float64{1, side, -u.X, -u.Y, -u.Z, -side * u.X, -outward, -side * u.Z, u.X * u.X, math.Pow(outward-middle, 2)}
		farther, _ := f.pose.Path(a.source)
		a.path = a.paths[ear] - farther + usualEar*outward
		// An ear counts where it sees the source, and the torso is not in the way.
		a.weight = a.area * a.trust * ramp(outward, 0.1, 0.2) * ramp(u.Z, -0.6, -0.4)
		a.silent = math.IsNaN(a.path)
		if a.silent {
			a.path, a.weight = 0, 0
		}
		if a.weight > 0 {
			counted++
		}
	}
	return counted
}

// solve gives the terms and their deviations.
func (f *fit) solve() (values, deviations [terms]float64) {
	normal, side := mat.NewSymDense(terms, nil), mat.NewVecDense(terms, nil)
	add := func(e *equation, precision float64) {
		row := mat.NewVecDense(terms, e.row[:])
		normal.SymRankOne(normal, precision, row)
		side.AddScaledVec(side, precision*e.path, row)
	}
	total := 0.0
	for _, a := range f.arrivals {
		total += a.weight
	}
	precision := min(1, independent/total) / (f.scatter * f.scatter)
	// A ring's mean counts as one observation, and its directions by how they differ from that.
	for _, r := range f.rings {
		r.separate()
		if r.weight > 0 {
			add(&r.equation, 1/(f.ringScatter*f.ringScatter+1/(precision*r.weight)))
		}
	}
	for _, a := range f.arrivals {
		add(&a.equation, precision*a.weight)
	}
	for j, spread := range spreads {
		normal.SetSym(j, j, normal.At(j, j)+1/(spread*spread))
	}
	var covariance mat.Dense
	_ = covariance.Inverse(normal) // it can only warn of the condition, which the spreads bound
	mat.NewVecDense(terms, values[:]).MulVec(&covariance, side)
	for j := range deviations {
		deviations[j] = math.Sqrt(covariance.At(j, j))
	}
	return values, deviations
}

// weigh finds how the onsets scatter about the model, and distrusts the outliers.
func (f *fit) weigh(values [terms]float64) {
	var sizes []float64
	for _, a := range f.arrivals {
		if a.weight > 0 {
			sizes = append(sizes, math.Abs(a.residual(values)))
		}
	}
	const deviationsPerMedian, outlying = 1.4826, 2.385 // with which a normal distribution loses 5 % of its precision
	n := float64(len(sizes))
	f.scatter = max(leastScatter, deviationsPerMedian*dsp.Median(sizes)*math.Sqrt(n/(n-terms)))
	for _, a := range f.arrivals {
		if !a.silent {
			a.trust = 1 / (1 + math.Pow(a.residual(values)/(outlying*f.scatter), 2))
		}
	}
	var squares, rings float64
	for _, r := range f.rings {
		if r.weight > 0 {
			squares, rings = squares+math.Pow(r.residual(values), 2), rings+1
		}
	}
	f.ringScatter = math.Sqrt(leastRingScatter*leastRingScatter + squares/max(1, rings-2))
}

// run turns and moves the pose until the model finds the head straight. It leaves at 0 what the directions do not show,
// and the height unless the rings share a time origin. It reports false if they are too few.
func (f *fit) run(timed bool) bool {
	const rounds, degrees = 10, 180 / math.Pi
	f.scatter, f.ringScatter = 0.003, 0.1 // a person's, and any arc's
	for range rounds {
		if f.look() < leastSampled {
			return false
		}
		values, deviations := f.solve()
		f.weigh(values)
		f.ear = usualEar + values[earY]
		lever := max(f.ear, usualEar/2)
		shift := r3.Rotation(f.pose.Rotation()).Rotate(r3.Vec{X: values[centreX], Y: values[centreY], Z: values[centreZ]})
		step := Pose{Front: shift.X, Left: shift.Y, Up: shift.Z}
		step.Yaw, step.Roll = degrees*math.Atan2(-values[earX], lever), degrees*math.Atan2(values[earZ], lever)
		f.doubt = Pose{Front: deviations[centreX], Left: deviations[centreY], Up: deviations[centreZ]}
		f.doubt.Yaw, f.doubt.Pitch, f.doubt.Roll = degrees*deviations[earX]/lever, math.Inf(1), degrees*deviations[earZ]/lever
		if !timed {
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
