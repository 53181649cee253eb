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

func regrid(set *hrir.Set, o rig.Output) (*hrir.Set, verdict.Findings, error) {
	if set.Attributes[OnGrid] != "" {
		return set, nil, nil
	}
	directions, err := Directions(o)
	if err != nil || directions == nil {
		return set, nil, err
	}
	if err := sofa.CheckSize(len(directions), set.Taps()); err != nil {
		return nil, nil, err
	}
	field, outside := hrir.NewField(set.Measured()), make([]bool, len(directions))
	parallel.Each(len(directions), func() func(int) {
		return func(i int) { outside[i] = !field.Covers(directions[i]) }
	})
	var covered []hrir.Direction
	for i, d := range directions {
		if !outside[i] {
			covered = append(covered, d)
		}
	}
	var findings verdict.Findings
	missing := len(directions) - len(covered)
	if missing > 0 {
		count := fmt.Sprintf("%d of the %d directions lie outside the measured region, such as %s", missing, len(directions), directions[slices.Index(outside, true)])
		switch {
		case len(covered) == 0:
			return nil, nil, fmt.Errorf("%s; choose another grid", count)
		case o.Grid == "even" || o.Unmeasured == "omit":
			directions, outside = covered, nil
			findings = append(findings, finding.UnmeasuredOmitted.At(verdict.Good, "%s, and are left out.", count))
		case o.Unmeasured == "mark":
			findings = append(findings, finding.UnmeasuredMarked.At(verdict.Good, "%s. They are extrapolated, and marked in the variable Unmeasured.", count))
		default:
			return nil, nil, fmt.Errorf("%s; pass --unmeasured omit to leave them out, or --unmeasured mark to have them extrapolated and marked", count)
		}
	}
	out := field.At(directions)
	record(out, "interpolated to the grid '%s' of %d directions", o.Grid, len(directions))
	if missing > 0 && outside != nil {
		out.Unmeasured = outside
		record(out, "%d of them extrapolated and marked", missing)
	}
	return out, findings, nil
}
