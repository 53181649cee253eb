package finish

import (
	"math"
	"math/cmplx"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/estimate/seat"
)

// FinestNeeded is the azimuth step in degrees from which a ring can be turned by any angle, and loses nothing audible.
const FinestNeeded = 4

// Seating is a pose that is to be taken out of a set.
type Seating struct {
	seat.Pose
	// Rings, unless nil, has the directions that stand for the measured ones, where the set itself is finer than was asked for.
	Rings *hrir.Set
}

// centre takes out of each response, in place, the delay and the level that the head's offset gave it.
func centre(set *hrir.Set, p seat.Pose) {
	const ringing = 32 // samples round a response that is delayed by a fraction
	reach := math.Abs(p.Front) + math.Abs(p.Left) + math.Abs(p.Up)
	n := dsp.FastLength(set.Taps() + ringing + int(reach/seat.SpeedOfSound*set.SampleRate))
	changeSpectra(set, n, func(i int, _ *dsp.FFT, bins []complex128) {
		farther, gain := p.Path(set.Directions[i])
		factor, step := complex(1/gain, 0), cmplx.Rect(1, 2*math.Pi*farther/seat.SpeedOfSound*set.SampleRate/float64(n))
		for k := range bins {
			bins[k] *= factor
			factor *= step
		}
	})
}

// upright gives a centred set in the head's frame, at the measured directions. Where those are too far apart to be
// interpolated, each response keeps its samples and gets the direction in which the head heard it.
func upright(set *hrir.Set, s Seating) *hrir.Set {
	if s.Rings == nil && set.Attributes[OnGrid] == "" && isSparse(set.Directions) {
		set.Directions = s.Sees(set.Directions)
		record(set, "directions moved to where the head heard them")
		return set
	}
	asked := set
	if s.Rings != nil {
		asked = s.Rings
	}
	out := seenFrom(hrir.NewField(set), s.Pose, asked.Directions)
	out.Loudspeakers = asked.Loudspeakers
	return out
}

// isSparse reports whether most directions have no neighbour near enough to interpolate by.
func isSparse(directions []hrir.Direction) bool {
	const near = 6.01 // degrees
	points := sphere.Points(directions)
	var gaps []float64
	for _, p := range sample(points, 25) {
		gap := 180.0
		for _, q := range points {
			if angle := sphere.Separation(p, q); angle > 0.01 {
				gap = min(gap, angle)
			}
		}
		gaps = append(gaps, gap)
	}
	return dsp.Median(gaps) > near
}

// seenFrom gives a centred field at directions of the head's frame. It marks those that the pose has moved far out of
// the measured region.
func seenFrom(field *hrir.Field, p seat.Pose, directions []hrir.Direction) *hrir.Set {
	if p == (seat.Pose{}) {
		return field.At(directions)
	}
	directions = slices.Clone(directions)
	for i, d := range directions {
		if d.Distance == 0 {
			directions[i].Distance = field.Nearest(d).Distance
		}
	}
	sources := p.Sources(directions)
	out := field.At(sources)
	out.Directions = directions
	// A tilt of 5° with the parallax of 4 cm stays within this, in degrees.
	const reach = 8
	for i, source := range sources {
		angle := func(d hrir.Direction) float64 {
			return sphere.Separation(sphere.At(d.Azimuth, d.Elevation), sphere.At(source.Azimuth, source.Elevation))
		}
		if angle(directions[i]) > reach && angle(field.Nearest(source)) > reach && !field.Covers(source) {
			mark(out, i)
		}
	}
	return out
}

// mark says of a direction that it was not measured.
func mark(set *hrir.Set, i int) {
	if set.Unmeasured == nil {
		set.Unmeasured = make([]bool, len(set.Directions))
	}
	set.Unmeasured[i] = true
}
