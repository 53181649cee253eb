package pose

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Step is a pose that a person holds so that a tracker's mapping can be found.
type Step struct {
	Instruction string
	// moves marks the angles that should be clearly positive; the others should stay near 0.
	moves [3]bool
}

// Steps are the poses that FindMapping needs. The last two tell the order of the angles.
var Steps = []Step{
	{"Look straight ahead", [3]bool{}},
	{"Turn your head about 45° to the left", [3]bool{yaw: true}},
	{"Face ahead again and look about 30° up", [3]bool{pitch: true}},
	{"Face ahead again and tilt your right ear towards the shoulder", [3]bool{roll: true}},
	{"Turn to the left again and look up", [3]bool{yaw: true, pitch: true}},
	{"Face ahead, look up and tilt your right ear down", [3]bool{pitch: true, roll: true}},
}

const (
	leastMove = 12 // degrees
	// mostStray bounds the angles that should have stayed, as a share of those that moved.
	mostStray = 0.5
	// A rarer mapping must fit better by this much to be preferred.
	rarityCost = 0.08
)

// FindMapping takes the numbers that a tracker sent in each of Steps, and returns the mapping under
// which they are those poses.
func FindMapping(held [][]float64) (Mapping, error) {
	if len(held) != len(Steps) || slices.ContainsFunc(held, func(v []float64) bool { return len(v) != len(held[0]) || !Plausible(v) }) {
		return Mapping{}, errors.New("the tracker changed what it sends between two poses; have it send either angles or quaternions")
	}
	var best Mapping
	bestCost, furthest := math.Inf(1), 1
	for _, m := range candidates(len(held[0])) {
		cost, passed := m.misfit(held)
		furthest = max(furthest, passed)
		if passed == len(Steps) && cost < bestCost {
			best, bestCost = m, cost
		}
	}
	if furthest < len(Steps) {
		return Mapping{}, fmt.Errorf("no order and signs of the axes fit the pose %q; move by 30° or more and about one axis "+
			"at a time, and have the tracker send degrees", Steps[furthest].Instruction)
	}
	return best, nil
}

// misfit also counts the steps up to the first that m does not explain.
func (m Mapping) misfit(held [][]float64) (cost float64, passed int) {
	zero := m.Rotation(held[0])
	// Of mappings that agree, the one under which the sensor sits upright is meant.
	cost = zero.heading().To(zero) / 180
	if m.Order() != Orders[0] {
		cost += rarityCost * float64(slices.Index(Orders, m.Order()))
	}
	if slices.Index(m.axes, scalar) > 0 {
		cost += rarityCost
	}
	for i := 1; i < len(Steps); i++ {
		a := m.Rotation(held[i]).From(zero).Angles()
		moved, strayed := 0.0, 0.0
		for k, angle := range [...]float64{a.Yaw, a.Pitch, a.Roll} {
			switch {
			case !Steps[i].moves[k]:
				strayed = math.Hypot(strayed, angle)
			case angle < leastMove || angle > 120:
				return 0, i
			default:
				moved = math.Hypot(moved, angle)
			}
		}
		if strayed > mostStray*moved {
			return 0, i
		}
		cost += strayed / moved
	}
	return cost, len(Steps)
}

// candidates are all mappings of three angles, or of a quaternion with w first or last.
func candidates(numbers int) []Mapping {
	var all []Mapping
	for _, sent := range Orders {
		names, _ := ParseMapping("yaw pitch roll", sent)
		for bits := range 8 {
			axes, signs := names.order[:], []float64{1 - 2*float64(bits&1), 1 - float64(bits&2), 1 - float64(bits&4)/2}
			if numbers == 4 {
				usual := [3]axis{yaw, pitch, roll}
				all = append(all,
					Mapping{slices.Concat([]axis{scalar}, axes), slices.Concat([]float64{1}, signs), usual},
					Mapping{slices.Concat(axes, []axis{scalar}), slices.Concat(signs, []float64{1}), usual})
				continue
			}
			for _, order := range Orders {
				applied, _ := ParseMapping("yaw pitch roll", order)
				all = append(all, Mapping{axes, signs, applied.order})
			}
		}
	}
	return all
}
