package sofa

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
)

var (
	ahead   = r3.Vec{X: 1}
	upwards = r3.Vec{Z: 1}
)

// coordinates is how a variable gives its points.
type coordinates struct {
	spherical bool
	degrees   float64 // in one unit of angle
}

// coordinatesOf reads a variable's Type and Units, taking the fallback for what it does not say.
func coordinatesOf(d *dataset, name string, fallback coordinates) (coordinates, error) {
	v, found := d.variable(name)
	if !found {
		return fallback, nil
	}
	kind, _ := d.text(v.id, "Type")
	units, _ := d.text(v.id, "Units")
	kind, units = strings.ToLower(strings.TrimSpace(kind)), strings.ToLower(units)
	c := fallback
	switch {
	case kind == "spherical" || kind == "cartesian":
		c.spherical = kind == "spherical"
	case kind != "":
		return c, fmt.Errorf("the type of %s is %q; expected spherical or cartesian", name, kind)
	case units != "":
		c.spherical = strings.Contains(units, "deg") || strings.Contains(units, "rad")
	}
	if strings.Contains(units, "rad") {
		c.degrees = 180 / math.Pi
	}
	return c, nil
}

func (c coordinates) point(row []float64) r3.Vec {
	if c.spherical {
		return r3.Scale(row[2], sphere.At(row[0]*c.degrees, row[1]*c.degrees))
	}
	return r3.Vec{X: row[0], Y: row[1], Z: row[2]}
}

// points is a variable of positions.
type points struct {
	table
	coordinates
}

func readPoints(d *dataset, name string, n int, fallback coordinates) (p points, err error) {
	p.table, err = readTable(d, name, n, 3)
	if err != nil {
		return p, err
	}
	p.coordinates, err = coordinatesOf(d, name, fallback)
	return p, err
}

func (p points) at(i int, absent r3.Vec) r3.Vec {
	if p.values == nil {
		return absent
	}
	return p.point(p.row(i))
}

// orientation is the listener's forward and leftward axis in one measurement. ListenerUp shares the
// type of ListenerView, but converters change one and leave the other at its default. So either
// default means what it does in its own coordinates, where the stated ones would make nonsense of it.
func orientation(view, up points, i int) (x, y r3.Vec, err error) {
	x, z := view.at(i, ahead), up.at(i, upwards)
	if view.values != nil && view.spherical && slices.Equal(view.row(i), []float64{1, 0, 0}) {
		x = ahead // as angles it has no length
	}
	if up.values != nil {
		row := up.row(i)
		// A listener who looks straight down does have the top of the head at the angles 0 0.
		lookingDown := up.spherical && r3.Unit(x).Z < -0.999
		if row[0] == 0 && (row[1] == 0 && !lookingDown || row[1] == 90) && row[2] > 0 {
			z = upwards
		}
	}
	x = r3.Unit(x)
	y = r3.Cross(r3.Unit(z), x)
	if !(r3.Norm(y) > 1e-6) {
		return x, y, fmt.Errorf("ListenerView and ListenerUp are parallel or empty in measurement %d, so they give no orientation; "+
			"correct them, in the coordinates that ListenerView's Type names", i+1)
	}
	return x, r3.Unit(y), nil
}

func readDirections(d *dataset, set *hrir.Set) error {
	n := len(set.Responses)
	sources, sourceErr := readPoints(d, "SourcePosition", n, coordinates{true, 1})
	listener, listenerErr := readPoints(d, "ListenerPosition", n, coordinates{false, 1})
	view, viewErr := readPoints(d, "ListenerView", n, coordinates{false, 1})
	up, upErr := readPoints(d, "ListenerUp", n, view.coordinates)
	if err := errors.Join(sourceErr, listenerErr, viewErr, upErr); err != nil {
		return err
	}
	if sources.values == nil {
		return errors.New("the variable SourcePosition is missing")
	}
	set.Directions = make([]hrir.Direction, n)
	for i := range n {
		x, y, err := orientation(view, up, i)
		if err != nil {
			return err
		}
		origin := listener.at(i, r3.Vec{})
		if row := sources.row(i); sources.spherical && origin == (r3.Vec{}) && x == ahead && y == (r3.Vec{Y: 1}) {
			// The usual case keeps its angles to the last bit.
			set.Directions[i] = hrir.Direction{Azimuth: row[0] * sources.degrees, Elevation: row[1] * sources.degrees, Distance: row[2]}.Folded()
			continue
		}
		source := r3.Sub(sources.point(sources.row(i)), origin)
		if r3.Norm(source) == 0 {
			return fmt.Errorf("the source of measurement %d is at the centre of the head, so it has no direction", i+1)
		}
		azimuth, elevation := sphere.Angles(r3.Vec{X: r3.Dot(source, x), Y: r3.Dot(source, y), Z: r3.Dot(source, r3.Cross(x, y))})
		set.Directions[i] = hrir.Direction{Azimuth: azimuth, Elevation: elevation, Distance: r3.Norm(source)}
	}
	return nil
}

// putLeftEarFirst swaps the ears of a file that lists the right one first. Early versions of the
// SOFA toolbox labelled the first receiver as on the right although it held the left ear, so that
// label is believed only where the responses bear it out.
func putLeftEarFirst(d *dataset, set *hrir.Set) error {
	v, found := d.variable("ReceiverPosition")
	if !found || len(v.shape) < 2 || v.shape[0] != 2 || v.shape[1] != 3 || v.size() < 6 || v.size() > 6*maxDirections {
		return nil
	}
	c, err := coordinatesOf(d, "ReceiverPosition", coordinates{false, 1})
	if err != nil {
		return err
	}
	values := d.values(v)
	stride := len(values) / 6
	side := func(receiver int) float64 {
		row := values[3*receiver*stride:]
		return c.point([]float64{row[0], row[stride], row[2*stride]}).Y
	}
	if side(0) < side(1) && leftwardLevel(set) < -clearLevelDifference {
		for i, pair := range set.Responses {
			set.Responses[i] = hrir.Pair{pair[1], pair[0]}
		}
		for i, pair := range set.Delays {
			set.Delays[i] = [2]float64{pair[1], pair[0]}
		}
	}
	return nil
}

// clearLevelDifference, in dB, is far below any head's shadow.
const clearLevelDifference = 0.5

// leftwardLevel is how much louder the first receiver is for a source on the left, in dB, by a
// regression on the sources' lateral position; 0 if they all lie near the median plane.
func leftwardLevel(set *hrir.Set) float64 {
	var product, square float64
	for i, d := range set.Directions {
		if y := sphere.At(d.Azimuth, d.Elevation).Y; math.Abs(y) > 0.2 {
			product += y * (dsp.PowerDB(dsp.Energy(set.Responses[i][0])) - dsp.PowerDB(dsp.Energy(set.Responses[i][1])))
			square += y * y
		}
	}
	if square == 0 {
		return 0
	}
	return product / square
}
