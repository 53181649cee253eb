// Package starter makes a first profile from one of the shipped examples.
package starter

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"hrtfrig/internal/device/tables"
	"hrtfrig/internal/device/tables/catalog"
	"hrtfrig/rig"
	"hrtfrig/rigs"
)

// Tables are those that have an example.
var Tables = catalog.Names()

// Choice is what differs from the example. What is empty stays as it is there.
type Choice struct {
	Table, Port, Device string
	Elevations          []float64
	Distance            string
}

// Profile is the text of a profile that loads, for the given file.
func (c Choice) Profile(file string) ([]byte, error) {
	if !slices.Contains(Tables, c.Table) {
		return nil, fmt.Errorf("the table %.40q is unknown; choose one of %s", c.Table, strings.Join(Tables, ", "))
	}
	example, err := rigs.Files.ReadFile(c.Table + ".yaml")
	if err != nil {
		return nil, err
	}
	text := regexp.MustCompile(`(?m)^name: .*\n`).ReplaceAllString(string(example), "")
	if c.Elevations != nil {
		text = regexp.MustCompile(`(?m)^loudspeakers:.*\n( .*\n)+`).ReplaceAllLiteralString(text, arc(c.Elevations))
	}
	for _, setting := range [][2]string{{"port|address", c.Port}, {"device", c.Device}, {"distance", c.Distance}} {
		text, err = set(text, setting[0], setting[1])
		if err != nil {
			return nil, fmt.Errorf("the table %s %w", c.Table, err)
		}
	}
	text = chosen(text, "taps")
	p, err := rig.Parse([]byte(text), file)
	if err != nil {
		return nil, err
	}
	if !tables.Capabilities(p).FixedSpeed {
		text = chosen(text, "revolution")
	}
	return []byte(text + grid(len(p.Loudspeakers))), nil
}

// grid keeps the file under 15 MB, which players load at once. Steps of 4° lose nothing audible of a head.
func grid(loudspeakers int) string {
	// mostRings of 90 directions and 320 taps fit. More lie so close that they can be interpolated, and thinned at the poles.
	const mostRings = 32
	if loudspeakers <= mostRings {
		return "\noutput:\n  azimuth_step: 4deg   # 'hrtfrig identify --azimuth-step 1' gives more from the same take\n"
	}
	return "\noutput:\n  azimuth_step: 2deg\n  grid: even           # 'hrtfrig identify --grid rings' gives the measured directions\n" +
		"  spacing: 4deg\n"
}

// chosen leaves a key to the calibration.
func chosen(text, key string) string {
	line := fmt.Sprintf("  %-20s # chosen from the calibration; 'hrtfrig plan' shows the figure", key+": auto")
	return regexp.MustCompile(`(?m)^  `+key+`: .*$`).ReplaceAllLiteralString(text, line)
}

var plain = regexp.MustCompile(`^[A-Za-z0-9/][A-Za-z0-9/._-]*$`)

// set replaces the values of a key, in quotes unless YAML could read nothing into them.
func set(text, keys, value string) (string, error) {
	line := regexp.MustCompile(`(?m)^(  +(?:` + keys + `): )[^#\n]*?( +#.*)?$`)
	if value == "" {
		return text, nil
	}
	if !line.MatchString(text) {
		return "", fmt.Errorf("has no use for a %s; leave it out", strings.Split(keys, "|")[0])
	}
	if !plain.MatchString(value) {
		value = strconv.Quote(value)
	}
	return line.ReplaceAllString(text, "${1}"+strings.ReplaceAll(value, "$", "$$")+"${2}"), nil
}

// arc joins evenly spaced loudspeakers into runs.
func arc(elevations []float64) string {
	var text strings.Builder
	text.WriteString("loudspeakers:          # an entry with a count takes the following outputs too\n")
	for first, end := 0, 0; first < len(elevations); first = end {
		step := elevations[min(first+1, len(elevations)-1)] - elevations[first]
		for end = first + 1; end < len(elevations) && math.Abs(elevations[end]-elevations[end-1]-step) < 1e-9; {
			end++
		}
		fmt.Fprintf(&text, "  - output: %d\n    elevation: %gdeg\n", first+1, elevations[first])
		if end > first+1 {
			fmt.Fprintf(&text, "    count: %d\n    elevation_step: %.9gdeg\n", end-first, step)
		}
		text.WriteString("    distance: 1.5m     # from the centre of the head\n")
	}
	return text.String()
}
