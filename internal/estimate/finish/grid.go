package finish

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/estimate/seat"
	"hrtfrig/internal/file/quantity"
	"hrtfrig/internal/file/textfile"
	"hrtfrig/internal/finding"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// Directions are those that o asks for, with no distance; nil for the measured rings.
func Directions(o rig.Output) (directions []hrir.Direction, err error) {
	switch o.Grid {
	case "even":
		return Even(float64(o.Spacing)), nil
	case "lebedev":
		points, _, err := sphere.Lebedev(o.Points)
		for _, p := range points {
			azimuth, elevation := sphere.Angles(p)
			directions = append(directions, hrir.Direction{Azimuth: azimuth, Elevation: elevation})
		}
		return directions, err
	case "cipic":
		return CIPIC(), nil
	case "file":
		return readDirections(string(o.Directions))
	}
	return nil, nil
}

// Even lays rings a spacing apart, with about that spacing along each, in degrees.
func Even(spacing float64) (directions []hrir.Direction) {
	rings := int(math.Round(90 / spacing))
	for ring := -rings; ring <= rings; ring++ {
		elevation := 90 * float64(ring) / float64(rings)
		// An even count keeps left and right alike.
		count := max(1, 2*int(math.Round(180*math.Cos(elevation*math.Pi/180)/spacing)))
		for i := range count {
			directions = append(directions, hrir.Direction{Azimuth: 360 * float64(i) / float64(count), Elevation: elevation})
		}
	}
	return directions
}

// CIPIC is the interaural-polar grid of the CIPIC database: 25 lateral angles of 50 polar ones each.
func CIPIC() (directions []hrir.Direction) {
	laterals := []float64{-80, -65, -55, 55, 65, 80}
	for lateral := -45.0; lateral <= 45; lateral += 5 {
		laterals = append(laterals, lateral)
	}
	for _, lateral := range slices.Sorted(slices.Values(laterals)) {
		for i := range 50 {
			p := sphere.At(-45+5.625*float64(i), lateral) // with the pole on the right ear
			azimuth, elevation := sphere.Angles(r3.Vec{X: p.X, Y: -p.Z, Z: p.Y})
			directions = append(directions, hrir.Direction{Azimuth: azimuth, Elevation: elevation})
		}
	}
	return directions
}

// OnGrid is an attribute by which a method says that it has given the wanted directions already.
const OnGrid = "OnGrid"

func readDirections(path string) ([]hrir.Direction, error) {
	table, err := textfile.ReadTable(path,
		textfile.Column{Name: "azimuth", Aliases: []string{"az", "azi"}, Quantity: quantity.Angle},
		textfile.Column{Name: "elevation", Aliases: []string{"el", "ele", "elev"}, Quantity: quantity.Angle})
	if err != nil {
		return nil, err
	}
	if err := sofa.CheckSize(len(table.Lines), 1); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	var directions []hrir.Direction
	for i, elevation := range table.Column("elevation") {
		if math.Abs(elevation) > 90.001 {
			return nil, table.Errorf(i, "the elevation is %g°; give it from -90° to 90°, upwards from level", elevation)
		}
		directions = append(directions, hrir.Direction{Azimuth: table.Column("azimuth")[i], Elevation: max(-90, min(elevation, 90))}.Folded())
	}
	return directions, nil
}

// regrids reports whether a set has yet to be put on another grid.
func regrids(set *hrir.Set, o rig.Output) bool {
	return o.Grid != "rings" && set.Attributes[OnGrid] == ""
}

// regrid gives a centred set on the grid that o asks for, in the frame of a head in some pose.
func regrid(set *hrir.Set, p seat.Pose, o rig.Output) (*hrir.Set, verdict.Findings, error) {
	if !regrids(set, o) {
		return set, nil, nil
	}
	field := hrir.NewField(set.Measured())
	c, err := cover(field, o)
	if err != nil {
		return nil, nil, err
	}
	if err := sofa.CheckSize(len(c.directions), set.Taps()); err != nil {
		return nil, nil, err
	}
	out := seenFrom(field, p, c.directions)
	record(out, "interpolated to the grid '%s' of %d directions", o.Grid, len(c.directions))
	for _, i := range c.marked {
		mark(out, i)
	}
	if c.marked != nil {
		record(out, "%d of them extrapolated and marked", len(c.marked))
	}
	return out, c.findings, nil
}

// coverage is what becomes of a grid.
type coverage struct {
	directions []hrir.Direction
	// marked are the indices of those outside the measured region.
	marked   []int
	findings verdict.Findings
}

// cover holds the grid that o asks for against the measured region. It goes by the table's frame, so that every person
// gets the same directions.
func cover(field *hrir.Field, o rig.Output) (coverage, error) {
	directions, err := Directions(o)
	if err != nil {
		return coverage{}, err
	}
	covered := make([]bool, len(directions))
	parallel.Each(len(directions), func() func(int) {
		return func(i int) { covered[i] = field.Covers(directions[i]) }
	})
	var inside []hrir.Direction
	var outside []int
	for i, d := range directions {
		if covered[i] {
			inside = append(inside, d)
		} else {
			outside = append(outside, i)
		}
	}
	if outside == nil {
		return coverage{directions: directions}, nil
	}
	count := fmt.Sprintf("%d of the %d directions lie outside the measured region, such as %s",
		len(outside), len(directions), directions[outside[0]])
	switch {
	case inside == nil:
		return coverage{}, fmt.Errorf("%s; choose another grid", count)
	case o.Unmeasured == "mark":
		return coverage{directions, outside, verdict.Findings{finding.UnmeasuredMarked.At(verdict.Good,
			"%s. They are extrapolated, and marked in the variable Unmeasured.", count)}}, nil
	case o.Unmeasured == "omit" || o.Grid == "even": // which promises a spacing, and no list of directions
		return coverage{inside, nil, verdict.Findings{finding.UnmeasuredOmitted.At(verdict.Good, "%s, and are left out.", count)}}, nil
	}
	return coverage{}, fmt.Errorf("%s; pass --unmeasured omit to leave them out, or --unmeasured mark to have them "+
		"extrapolated and marked (in a profile, output.unmeasured)", count)
}

// withSinglePoles keeps the first of the responses at each pole, where every azimuth is the same direction.
func withSinglePoles(set *hrir.Set) *hrir.Set {
	const pole = 90 - 0.001 // degrees, as files round them
	var kept []int
	seen := map[bool]bool{}
	for i, d := range set.Directions {
		if math.Abs(d.Elevation) < pole || !seen[d.Elevation > 0] {
			kept = append(kept, i)
		}
		if math.Abs(d.Elevation) >= pole {
			seen[d.Elevation > 0] = true
		}
	}
	if len(kept) == len(set.Directions) {
		return set
	}
	set = set.Subset(kept)
	record(set, "each pole kept once")
	return set
}
