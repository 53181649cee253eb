package takelist

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"hrtfrig/hrir"
)

// number is written as file names have it: −22.5 may be -022.5, m22p5 or n22,5, and 15 may be +15 or p15.
const number = `(?:[-−+mnp]|neg|minus|pos|plus)?\d+(?:[.,p]\d+)?`

// fields are what may stand in braces, with their expressions.
var fields = map[string]string{"azimuth": number, "elevation": number, "distance": number, "ear": `left|right|l|r`, "repeat": `.*?`}

var (
	shortNames = map[string]string{"az": "azimuth", "el": "elevation", "azimuth_deg": "azimuth", "elevation_deg": "elevation"}
	token      = regexp.MustCompile(`\{[^{}]*\}|\*|[^{*]+|\{`)
)

// found is a file or folder that fits the pattern so far, and what its name gave each field.
type found struct {
	path   string
	values map[string]string
}

func match(pattern string) ([]Entry, error) {
	slashed := strings.ReplaceAll(pattern, `\`, "/")
	fixed := strings.LastIndex(slashed[:strings.IndexAny(slashed, "{*")], "/") + 1
	files, named := []found{{path: filepath.Clean(slashed[:fixed]), values: map[string]string{}}}, map[string]bool{}
	example := ""
	for part := range strings.SplitSeq(slashed[fixed:], "/") {
		expression, err := compile(part, named)
		if err != nil {
			return nil, fmt.Errorf("the pattern %s: %w", pattern, err)
		}
		if len(files) > 0 {
			files, example = descend(files, expression)
		}
	}
	switch {
	case !named["azimuth"]:
		return nil, fmt.Errorf("the pattern %s has no {azimuth}; write it like 'az{azimuth}_el{elevation}.wav'", pattern)
	case len(files) == 0 && example != "":
		return nil, fmt.Errorf("no file fits the pattern %s; it must match whole names, such as %s, with * for what varies", pattern, example)
	case len(files) == 0:
		return nil, fmt.Errorf("no file fits the pattern %s; check its folder", pattern)
	}
	return entriesOf(files, distanceUnit(pattern), named["ear"])
}

// compile turns one folder's or file's name into an expression, and notes its fields.
func compile(part string, named map[string]bool) (*regexp.Regexp, error) {
	var expression strings.Builder
	for _, piece := range token.FindAllString(part, -1) {
		switch piece[0] {
		case '*':
			expression.WriteString(`.*?`)
		case '{':
			name := strings.ToLower(strings.Trim(piece, "{} "))
			name = cmp.Or(shortNames[name], name)
			if fields[name] == "" {
				return nil, fmt.Errorf("%.40q is unknown; use {azimuth}, {elevation}, {distance}, {ear}, and * for anything else", piece)
			}
			named[name] = true
			fmt.Fprintf(&expression, `(?P<%s>%s)`, name, fields[name])
		default:
			expression.WriteString(regexp.QuoteMeta(piece))
		}
	}
	return regexp.Compile(`(?i)^` + expression.String() + `$`)
}

// descend gives what fits in the folders, and an example of what does not.
func descend(folders []found, expression *regexp.Regexp) (inside []found, example string) {
	for _, folder := range folders {
		entries, _ := os.ReadDir(folder.path) // what is no folder holds nothing
		for _, entry := range entries {
			name := entry.Name()
			if strings.HasPrefix(name, ".") {
				continue // macOS leaves such a twin beside each file
			}
			values := expression.FindStringSubmatch(name)
			if values == nil {
				if example == "" || strings.ContainsAny(name, "0123456789") {
					example = name
				}
				continue
			}
			f := found{filepath.Join(folder.path, name), maps.Clone(folder.values)}
			for i, field := range expression.SubexpNames() {
				f.values[field] = values[i]
			}
			inside = append(inside, f)
		}
	}
	return inside, example
}

// distanceUnit is in metres. It goes by the letters that follow the field.
func distanceUnit(pattern string) float64 {
	switch lower := strings.ToLower(pattern); {
	case strings.Contains(lower, "{distance}cm"):
		return 0.01
	case strings.Contains(lower, "{distance}mm"):
		return 0.001
	}
	return 1
}

// valueOf reads a number, and "" as 0.
func valueOf(text string) float64 {
	digits := max(0, strings.IndexAny(text, "0123456789"))
	value, _ := strconv.ParseFloat(strings.NewReplacer(",", ".", "p", ".", "P", ".").Replace(text[digits:]), 64) // it fits number
	if digits > 0 && !strings.ContainsAny(text[:1], "+pP") {
		return -value
	}
	return value
}

func entriesOf(files []found, metres float64, byEar bool) ([]Entry, error) {
	entries, ears := make([]Entry, len(files)), make([]int, len(files))
	for i, f := range files {
		var distance *float64
		if text := f.values["distance"]; text != "" {
			distance = new(metres * valueOf(text))
		}
		entries[i].File, ears[i] = File{Name: f.path, Path: f.path}, earNamed(f.values["ear"])
		if err := entries[i].place(valueOf(f.values["azimuth"]), valueOf(f.values["elevation"]), distance); err != nil {
			return nil, fmt.Errorf("%s: %w", f.path, err)
		}
	}
	if byEar {
		entries = paired(entries, ears)
	}
	slices.SortStableFunc(entries, func(a, b Entry) int {
		return cmp.Or(cmp.Compare(a.Elevation, b.Elevation), cmp.Compare(a.Direction.Azimuth, b.Direction.Azimuth))
	})
	return entries, nil
}

// Holes are the directions that entries lack to be a whole grid of azimuths and elevations, if they nearly are one.
// A pattern cannot name a missing file, so these stand for it. The poles need only one azimuth.
func Holes(entries []Entry) (holes []hrir.Direction) {
	const (
		nearlyWhole = 0.8
		// A ring with fewer of the azimuths than this was meant to be coarser.
		fullRing = 0.7
	)
	present, azimuths, rings := map[hrir.Direction]bool{}, map[float64]bool{}, map[float64]int{}
	for _, e := range entries {
		d := hrir.Direction{Azimuth: e.Direction.Azimuth, Elevation: e.Direction.Elevation}
		if !present[d] && d.Elevation > -90 && d.Elevation < 90 {
			present[d], azimuths[d.Azimuth] = true, true
			rings[d.Elevation]++
		}
	}
	for _, azimuth := range skipped(slices.Sorted(maps.Keys(azimuths))) {
		azimuths[azimuth] = true
	}
	if float64(len(present)) < nearlyWhole*float64(len(azimuths)*len(rings)) {
		return nil
	}
	for _, elevation := range slices.Sorted(maps.Keys(rings)) {
		for _, azimuth := range slices.Sorted(maps.Keys(azimuths)) {
			d := hrir.Direction{Azimuth: azimuth, Elevation: elevation}
			if !present[d] && float64(rings[elevation]) >= fullRing*float64(len(azimuths)) {
				holes = append(holes, d)
			}
		}
	}
	return holes
}

// skipped finds the azimuths that even steps have left out, one at a time.
func skipped(azimuths []float64) (between []float64) {
	steps := make([]float64, len(azimuths))
	for i, azimuth := range azimuths {
		steps[i] = hrir.Direction{Azimuth: azimuths[(i+1)%len(azimuths)] - azimuth}.Folded().Azimuth
	}
	for i, step := range steps {
		before, after := steps[(i+len(steps)-1)%len(steps)], steps[(i+1)%len(steps)]
		if step > 0 && before == after && step == 2*before {
			between = append(between, hrir.Direction{Azimuth: azimuths[i] + before}.Folded().Azimuth)
		}
	}
	return between
}
