package pose

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"
)

// Orders are those in which a tracker may apply its angles, the common ones first.
var Orders = []string{"yaw-pitch-roll", "roll-pitch-yaw", "yaw-roll-pitch", "pitch-roll-yaw", "pitch-yaw-roll", "roll-yaw-pitch"}

// scalar marks the place of a quaternion's w among the axes.
const scalar axis = 3

// Mapping says what a tracker's numbers mean: three angles, or the four parts of a quaternion.
type Mapping struct {
	axes  []axis
	signs []float64
	order [3]axis
}

// ParseMapping reads axes such as "yaw -pitch roll" or "w roll -pitch yaw", which name each number
// in the order sent, and one of Orders ("" for the first), which only angles need.
func ParseMapping(axes, order string) (Mapping, error) {
	m := Mapping{order: [3]axis{yaw, pitch, roll}}
	if order != "" {
		if !slices.Contains(Orders, order) {
			return m, fmt.Errorf("the order %q is unknown; choose one of %s", order, strings.Join(Orders, ", "))
		}
		for i, name := range strings.Split(order, "-") {
			m.order[i] = axis(slices.Index(axisNames[:], name))
		}
	}
	for _, word := range strings.Fields(strings.ToLower(strings.ReplaceAll(axes, ",", " "))) {
		name, negated := strings.CutPrefix(word, "-")
		a, sign := axis(slices.Index(axisNames[:], name)), 1.0
		if word == "w" {
			a = scalar
		}
		if negated {
			sign = -1
		}
		m.axes, m.signs = append(m.axes, a), append(m.signs, sign)
	}
	sorted, all := slices.Sorted(slices.Values(m.axes)), []axis{yaw, pitch, roll, scalar}
	if !slices.Equal(sorted, all) && !slices.Equal(sorted, all[:3]) {
		return m, fmt.Errorf("%q does not name yaw, pitch and roll once each; write them in the order sent, with a minus "+
			"where the sign is reversed and with w for a quaternion, such as \"yaw -pitch roll\" or \"w roll -pitch yaw\"", axes)
	}
	return m, nil
}

// Numbers is 3 for angles and 4 for a quaternion.
func (m Mapping) Numbers() int { return len(m.axes) }

// Axes is the first argument of ParseMapping.
func (m Mapping) Axes() string {
	words := make([]string, len(m.axes))
	for i, a := range m.axes {
		switch {
		case a == scalar:
			words[i] = "w"
		case m.signs[i] < 0:
			words[i] = "-" + axisNames[a]
		default:
			words[i] = axisNames[a]
		}
	}
	return strings.Join(words, " ")
}

// Order is the second argument of ParseMapping.
func (m Mapping) Order() string {
	return axisNames[m.order[0]] + "-" + axisNames[m.order[1]] + "-" + axisNames[m.order[2]]
}

// Plausible reports whether values are three angles or a quaternion of about unit length.
func Plausible(values []float64) bool {
	const largestAngle = 1e6 // a tracker may count on through many turns
	squares := 0.0
	for _, v := range values {
		squares += v * v
	}
	return len(values) == 3 && math.Sqrt(squares) < largestAngle || len(values) == 4 && math.Abs(math.Sqrt(squares)-1) < 0.1
}

// Rotation interprets as many Plausible values as Numbers says.
func (m Mapping) Rotation(values []float64) Rotation {
	var named [4]float64
	for i, a := range m.axes {
		named[a] = m.signs[i] * values[i]
	}
	if len(m.axes) == 4 {
		var v r3.Vec
		for a, along := range axisVectors {
			v = r3.Add(v, r3.Scale(named[a], along))
		}
		return normalised(quat.Number{Real: named[scalar], Imag: v.X, Jmag: v.Y, Kmag: v.Z})
	}
	r := Ahead
	for _, a := range m.order {
		r = r.Then(a.by(named[a]))
	}
	return r
}
