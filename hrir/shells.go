package hrir

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
)

const (
	// sameDistance is the ratio within which measured distances differ only by their scatter.
	sameDistance = 1.03
	// farApart is a ratio of distances beyond any one arc's.
	farApart = 1.5
	// repeatedWithin is the angle in degrees within which a direction counts as measured again.
	repeatedWithin = 0.5
)

// Shells divides a set that was measured at several distances, the nearest first. They share its
// responses. An arc whose loudspeakers stand at unequal distances is one shell, since no direction
// has two of them.
func (s *Set) Shells() []*Set {
	var shells [][]int
	for _, layer := range s.layers() {
		last := len(shells) - 1
		if last < 0 || s.Subset(shells[last]).overlaps(s.Subset(layer)) {
			shells = append(shells, layer)
		} else {
			shells[last] = append(shells[last], layer...)
		}
	}
	if len(shells) <= 1 {
		return []*Set{s}
	}
	sets := make([]*Set, len(shells))
	for i, indices := range shells {
		slices.Sort(indices)
		sets[i] = s.Subset(indices)
	}
	return sets
}

// Shell is the one of Shells at a distance in metres.
func (s *Set) Shell(metres float64) (*Set, error) {
	shells := s.Shells()
	i := shellAt(shells, metres)
	if i < 0 {
		return nil, fmt.Errorf("there is none of %g m; choose one of %s", metres, distances(shells))
	}
	return shells[i], nil
}

// shellAt is −1 if there is none.
func shellAt(shells []*Set, metres float64) int {
	return slices.IndexFunc(shells, func(s *Set) bool { return math.Abs(math.Log(s.Distance()/metres)) <= math.Log(sameDistance) })
}

// Distance is the median of the directions', in metres.
func (s *Set) Distance() float64 {
	distances := make([]float64, len(s.Directions))
	for i, d := range s.Directions {
		distances[i] = d.Distance
	}
	return dsp.Median(distances)
}

// layers are the indices of the directions at each distance, the nearest first.
func (s *Set) layers() (layers [][]int) {
	order := make([]int, len(s.Directions))
	for i := range order {
		order[i] = i
	}
	distance := func(i int) float64 { return s.Directions[i].Distance }
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(distance(a), distance(b)) })
	for k, i := range order {
		if k == 0 || distance(i) > sameDistance*distance(order[k-1]) {
			layers = append(layers, nil)
		}
		layers[len(layers)-1] = append(layers[len(layers)-1], i)
	}
	return layers
}

// overlaps reports whether most of the smaller of two sets is in the other too: direction for
// direction or, where their distances are far apart, anywhere within its region.
func (s *Set) overlaps(farther *Set) bool {
	large, small := s, farther
	if len(small.Directions) > len(large.Directions) {
		large, small = small, large
	}
	apart := farther.Distance() >= farApart*s.Distance() && s.Loudspeakers == nil
	grid, shared := sphere.NewGrid(sphere.Points(large.Directions)), 0
	for _, p := range sphere.Points(small.Directions) {
		if _, angle := grid.Nearest(p); angle <= repeatedWithin || apart && grid.Covers(p) {
			shared++
		}
	}
	return 2*shared > len(small.Directions)
}

// pairedByShell is paired for each distance that both sets hold.
func pairedByShell(got, want *Set, matchingOnly bool) (gotPaired, wantPaired *Set, sum Pairing, err error) {
	gots, wants := got.Shells(), want.Shells()
	if len(gots) == 1 && len(wants) == 1 {
		return paired(got, want, matchingOnly)
	}
	var gotParts, wantParts []*Set
	for _, w := range wants {
		i := shellAt(gots, w.Distance())
		if i < 0 {
			continue
		}
		g, w, p, err := paired(gots[i], w, matchingOnly)
		if err != nil {
			return nil, nil, sum, fmt.Errorf("at %.3g m: %w", gots[i].Distance(), err)
		}
		gotParts, wantParts = append(gotParts, g), append(wantParts, w)
		sum = Pairing{p.Of, sum.Compared + p.Compared, sum.Matched + p.Matched, sum.Interpolated + p.Interpolated, sum.LeftOut + p.LeftOut}
	}
	if gotParts == nil {
		return nil, nil, sum, fmt.Errorf("the sets share no distance: one has %s, the other %s; choose one", distances(gots), distances(wants))
	}
	return Joined(gotParts), Joined(wantParts), sum, nil
}

func distances(shells []*Set) string {
	var metres []string
	for _, shell := range shells {
		metres = append(metres, fmt.Sprintf("%.3g m", shell.Distance()))
	}
	return strings.Join(metres, ", ")
}

// Joined undoes Shells. The sets have one sample rate, and the first gives the attributes.
func Joined(sets []*Set) *Set {
	all, taps := &Set{SampleRate: sets[0].SampleRate, Attributes: sets[0].Attributes}, 0
	for _, s := range sets {
		taps = max(taps, s.Taps())
	}
	for _, s := range sets {
		before := len(all.Directions)
		all.Directions = append(all.Directions, s.Directions...)
		for _, pair := range s.Responses {
			if s.Taps() < taps {
				pair = Pair{dsp.Resized(pair[Left], taps), dsp.Resized(pair[Right], taps)}
			}
			all.Responses = append(all.Responses, pair)
		}
		all.Delays = extended(all.Delays, s.Delays, before, len(all.Directions))
		all.Unmeasured = extended(all.Unmeasured, s.Unmeasured, before, len(all.Directions))
		all.Errors, all.Loudspeakers = append(all.Errors, s.Errors...), append(all.Loudspeakers, s.Loudspeakers...)
	}
	// What only some of them know is not known of the whole.
	if len(all.Errors) != len(all.Directions) {
		all.Errors = nil
	}
	if len(all.Loudspeakers) != len(all.Directions) {
		all.Loudspeakers = nil
	}
	return all
}

// extended puts more at an index of a column of some length, where nil stands for zeros.
func extended[T [2]float64 | bool](column, more []T, at, length int) []T {
	if column == nil && more == nil {
		return nil
	}
	column = append(column, make([]T, length-len(column))...)
	copy(column[at:], more)
	return column
}
