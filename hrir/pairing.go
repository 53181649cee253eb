package hrir

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/internal/dsp/sphere"
)

// sameDirection is the angle in degrees within which two directions count as one. It allows for
// positions that were rounded to two decimals.
const sameDirection = 0.01

// Pairing says which directions were compared, and how. They are those of one set; the other set,
// the denser, had them too, or was interpolated to them, or does not cover them.
type Pairing struct {
	Of           string `json:"of"` // "got" or "want"
	Compared     int    `json:"compared"`
	Matched      int    `json:"matched"`
	Interpolated int    `json:"interpolated"`
	LeftOut      int    `json:"left_out"`
}

func pick[T Direction | Pair | [2]float64 | float64 | int | bool](all []T, indices []int) []T {
	if all == nil {
		return nil
	}
	some := make([]T, len(indices))
	for i, index := range indices {
		some[i] = all[index]
	}
	return some
}

// Subset shares the responses and attributes of the set.
func (s *Set) Subset(indices []int) *Set {
	return &Set{
		SampleRate: s.SampleRate, Attributes: s.Attributes,
		Directions: pick(s.Directions, indices), Responses: pick(s.Responses, indices), Delays: pick(s.Delays, indices),
		Loudspeakers: pick(s.Loudspeakers, indices), Errors: pick(s.Errors, indices), Unmeasured: pick(s.Unmeasured, indices),
	}
}

// Measured is the set without the directions marked as unmeasured.
func (s *Set) Measured() *Set {
	if !slices.Contains(s.Unmeasured, true) {
		return s
	}
	var indices []int
	for i, unmeasured := range s.Unmeasured {
		if !unmeasured {
			indices = append(indices, i)
		}
	}
	return s.Subset(indices)
}

// reach is what a field offers for some directions.
type reach struct {
	covered []int // indices of the directions
	matched int
	// distance is the mean angle from a covered direction to the nearest measured one.
	distance float64
}

func (f *Field) reach(directions []Direction, matchingOnly bool) (r reach) {
	for i, p := range sphere.Points(directions) {
		_, angle := f.grid.Nearest(p)
		if angle <= sameDirection {
			r.matched++
		} else if matchingOnly || !f.grid.Covers(p) {
			continue
		} else {
			r.distance += angle
		}
		r.covered = append(r.covered, i)
	}
	r.distance /= float64(max(1, len(r.covered)))
	return r
}

// serves reports whether r is the better way round: it has less far to interpolate, unless it
// covers only a few directions.
func (r reach) serves(other reach) bool {
	const few = 24
	if a, b := min(len(r.covered), few), min(len(other.covered), few); a != b {
		return a > b
	}
	return r.distance <= other.distance
}

// paired brings two sets to the same directions.
func paired(got, want *Set, matchingOnly bool) (gotPaired, wantPaired *Set, p Pairing, err error) {
	all := [2]int{len(got.Directions), len(want.Directions)}
	got, want = got.Measured(), want.Measured()
	if len(got.Directions) == 0 || len(want.Directions) == 0 {
		return nil, nil, p, errors.New("every direction of one set is marked as unmeasured")
	}
	// Equal grids are paired in order, which also serves sets that hold a direction twice.
	if slices.EqualFunc(sphere.Points(got.Directions), sphere.Points(want.Directions), func(a, b r3.Vec) bool {
		return sphere.Separation(a, b) <= sameDirection
	}) {
		n := len(want.Directions)
		return got, want, Pairing{Of: "want", Compared: n, Matched: n, LeftOut: all[1] - n}, nil
	}
	gotField, wantField := NewField(got), NewField(want)
	r, other := gotField.reach(want.Directions, matchingOnly), wantField.reach(got.Directions, matchingOnly)
	switch {
	case len(r.covered)+len(other.covered) == 0 && matchingOnly:
		return nil, nil, p, errors.New("the sets share no direction; allow interpolation")
	case len(r.covered)+len(other.covered) == 0:
		return nil, nil, p, errors.New("the sets share no direction, and neither is dense enough round the other's to be interpolated")
	case r.serves(other):
		want = want.Subset(r.covered)
		got, p.Of, p.LeftOut = gotField.At(want.Directions), "want", all[1]-len(r.covered)
	default:
		r = other
		got = got.Subset(r.covered)
		want, p.Of, p.LeftOut = wantField.At(got.Directions), "got", all[0]-len(r.covered)
	}
	p.Compared, p.Matched, p.Interpolated = len(r.covered), r.matched, len(r.covered)-r.matched
	return got, want, p, nil
}
