package hrir

import (
	"maps"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
)

// Field is a set seen as a function of direction. Between its directions it interpolates through
// spherical harmonics, with each ear's delay taken out first. It is safe for concurrent use.
type Field struct {
	set    *Set
	points []r3.Vec
	grid   *sphere.Grid
	// aligned is worked out when a direction first needs interpolating.
	aligned func() *alignedField
}

// NewField keeps a valid set, which must not change afterwards.
func NewField(set *Set) *Field {
	f := &Field{set: set, points: sphere.Points(set.Directions)}
	f.grid = sphere.NewGrid(f.points)
	f.aligned = sync.OnceValue(f.align)
	return f
}

// Covers reports whether a direction lies among the set's, and not in a hole or beyond their edge.
func (f *Field) Covers(d Direction) bool { return f.grid.Covers(sphere.At(d.Azimuth, d.Elevation)) }

// Nearest is the set's direction that lies nearest to another.
func (f *Field) Nearest(d Direction) Direction {
	i, _ := f.grid.Nearest(sphere.At(d.Azimuth, d.Elevation))
	return f.set.Directions[i]
}

// alignedField holds the spectra as seen from each ear instead of the centre of the head, where
// they change far more slowly with direction.
type alignedField struct {
	*sphere.Interpolator
	n int // length of the spectra
	// ears are positions in samples: sound from p arrives ears[ear]·p early.
	ears [2]r3.Vec
	// late is the samples by which each direction's ring was measured late, and is taken out too.
	late    []float64
	spectra [][2][]complex128
}

func (f *Field) align() *alignedField {
	a := &alignedField{Interpolator: sphere.NewInterpolator(f.grid), spectra: make([][2][]complex128, len(f.points))}
	a.ears = [2]r3.Vec{f.earPosition(Left), f.earPosition(Right)}
	a.late = f.ringDelays(a.ears)
	const ringing = 32 // samples round a response that is delayed by a fraction
	shifts := slices.Max(a.late) - slices.Min(a.late) + 2*max(r3.Norm(a.ears[Left]), r3.Norm(a.ears[Right]))
	a.n = dsp.FastLength(f.set.Taps() + ringing + int(shifts))
	inBlocks(len(f.points), func(first, end int) {
		t := newTransform(a.n)
		for i := first; i < end; i++ {
			for ear, h := range f.set.Responses[i] {
				a.spectra[i][ear] = t.spectrum(nil, h, r3.Dot(a.ears[ear], f.points[i])-a.late[i])
			}
		}
	})
	return a
}

// earPosition fits a plane wave's arrival time to a sample of the onsets.
func (f *Field) earPosition(ear int) r3.Vec {
	const samples, ridge = 500, 1e-3 // the ridge settles what a single ring leaves open
	normal, side := mat.NewSymDense(4, nil), mat.NewVecDense(4, nil)
	for s := range samples {
		_, share := math.Modf(float64(s) * math.Phi)
		i := int(share * float64(len(f.points)))
		row := mat.NewVecDense(4, []float64{-f.points[i].X, -f.points[i].Y, -f.points[i].Z, 1})
		normal.SymRankOne(normal, 1, row)
		side.AddScaledVec(side, dsp.HalfPeakOnset(f.set.Responses[i][ear]), row)
	}
	for axis := range 3 {
		normal.SetSym(axis, axis, normal.At(axis, axis)+ridge*samples)
	}
	var fit mat.VecDense
	if fit.SolveVec(normal, side) != nil {
		return r3.Vec{}
	}
	// Moving to the ear slows the direct sound's changes but quickens those of sound that creeps
	// round the head. A dense grid, which resolves the first anyway, does best to go only part way.
	share := min(max(f.grid.Mesh()/7, 0.3), 0.85)
	return r3.Scale(share, r3.Vec{X: fit.AtVec(0), Y: fit.AtVec(1), Z: fit.AtVec(2)})
}

// At gives the set for any directions, covered or not. Measured directions are copied. Errors are
// those of the nearest measured direction, as is a distance that is given as 0.
func (f *Field) At(directions []Direction) *Set {
	out := NewSet(f.set.SampleRate, slices.Clone(directions), f.set.Taps())
	maps.Copy(out.Attributes, f.set.Attributes)
	points := sphere.Points(directions)
	nearest := make([]int, len(points))
	var between []int
	for i, p := range points {
		var angle float64
		nearest[i], angle = f.grid.Nearest(p)
		if angle > sameDirection {
			between = append(between, i)
		}
		for ear, h := range f.set.Responses[nearest[i]] {
			copy(out.Responses[i][ear], h)
		}
		if directions[i].Distance == 0 {
			out.Directions[i].Distance = f.set.Directions[nearest[i]].Distance
		}
	}
	out.Delays, out.Errors = pick(f.set.Delays, nearest), pick(f.set.Errors, nearest)
	if between == nil {
		out.Loudspeakers = pick(f.set.Loudspeakers, nearest)
		return out
	}
	a := f.aligned()
	inBlocks(len(between), func(first, end int) {
		t, sum := newTransform(a.n), make([]complex128, a.n/2+1)
		for _, i := range between[first:end] {
			indices, weights := a.Weights(points[i])
			late := f.lateAt(points[i], nearest[i], indices, weights)
			for ear := range 2 {
				clear(sum)
				delay := 0.0
				for j, index := range indices {
					addScaled(sum, weights[j], a.spectra[index][ear])
					delay += weights[j] * f.set.delay(index, ear)
				}
				delayBins(sum, late-r3.Dot(a.ears[ear], points[i]))
				copy(out.Responses[i][ear], t.response(sum))
				if out.Delays != nil {
					out.Delays[i][ear] = delay
				}
			}
		}
	})
	return out
}

// lateAt interpolates the rings' own delays. Beyond the edge it keeps the nearest direction's, since steps cannot be extrapolated.
func (f *Field) lateAt(p r3.Vec, nearest int, indices []int, weights []float64) (late float64) {
	known := f.aligned().late
	for j, index := range indices {
		late += weights[j] * known[index]
	}
	if late != 0 && !f.grid.Covers(p) {
		return known[nearest]
	}
	return late
}
