// Package takelist finds a laboratory's recordings, one for each direction, by a table or by a pattern of their names.
package takelist

import (
	"fmt"
	"math"
	"os"
	"strings"

	"hrtfrig/hrir"
)

// File is one that the list names. It need not exist.
type File struct {
	// Name is as the user knows it, and Path where to open it. Both are empty for no file.
	Name, Path string
}

// Entry is one recording.
type Entry struct {
	// File holds both ears, unless Right names the right ear's.
	File, Right File
	// Direction is folded into its ranges. Its distance is 0 if none is given.
	Direction hrir.Direction
	// Elevation is as it was given: beyond ±90° on an arc that passes a pole.
	Elevation float64
	// Centre holds the same sound at the centre of the head, without the head.
	Centre File
}

// Name names the entry's files.
func (e Entry) Name() string {
	if e.Right.Name != "" {
		return e.File.Name + " with " + e.Right.Name
	}
	return e.File.Name
}

// IsPattern tells a pattern from the path of a table.
func IsPattern(source string) bool {
	_, err := os.Stat(source)
	return err != nil && strings.ContainsAny(source, "{*")
}

// Read takes a table's entries in the order of its rows, and a pattern's by elevation and azimuth. There is at least one.
func Read(source string) (entries []Entry, err error) {
	if IsPattern(source) {
		entries, err = match(source)
	} else {
		entries, err = readTable(source)
	}
	if err == nil && inRadians(entries) {
		return nil, fmt.Errorf("the azimuths of %s all lie within ±6.3°; if these are radians, name the columns of a table "+
			"azimuth_rad and elevation_rad", source)
	}
	return entries, err
}

// inRadians reports azimuths that are too small, and too far from round numbers, to be degrees.
func inRadians(entries []Entry) bool {
	odd := 0
	for _, e := range entries {
		azimuth := math.Remainder(e.Direction.Azimuth, 360)
		if math.Abs(azimuth) > 6.3 {
			return false
		}
		if math.Abs(math.Remainder(azimuth, 0.25)) > 1e-6 {
			odd++
		}
	}
	return len(entries) > 2 && 2*odd > len(entries)
}

// Distances in metres that a loudspeaker can have.
const nearest, farthest = 0.1, 30

// place gives an entry its direction, to a millionth of a degree so that −90 and 270 are the same. distance may be nil.
func (e *Entry) place(azimuth, elevation float64, distance *float64) error {
	switch {
	case math.Abs(azimuth) > 720:
		return fmt.Errorf("the azimuth is %g°; give degrees, 0 ahead and 90 at the left ear", azimuth)
	case math.Abs(elevation) > 360:
		return fmt.Errorf("the elevation is %g°; give degrees, upwards from level", elevation)
	case distance != nil && (*distance < nearest || *distance > farthest):
		return fmt.Errorf("the distance is %g m; give one from %g m to %d m, or name its unit", *distance, nearest, farthest)
	}
	rounded := func(degrees float64) float64 { return math.Round(degrees*1e6)/1e6 + 0 }
	d := hrir.Direction{Azimuth: azimuth, Elevation: rounded(elevation)}.Folded()
	e.Direction, e.Elevation = hrir.Direction{Azimuth: math.Mod(rounded(d.Azimuth), 360), Elevation: rounded(d.Elevation)}, rounded(elevation)
	if distance != nil {
		e.Direction.Distance = *distance
	}
	return nil
}

// earNamed is hrir.Left or hrir.Right, or −1.
func earNamed(name string) int {
	switch strings.ToLower(name) {
	case "l", "left":
		return hrir.Left
	case "r", "right":
		return hrir.Right
	}
	return -1
}

// paired joins entries that hold one ear each: the n-th left of a direction with its n-th right. One without a partner
// gets a file that does not exist, and so is reported like any missing one.
func paired(entries []Entry, ears []int) (pairs []Entry) {
	type side struct {
		direction hrir.Direction
		ear       int
	}
	waiting := map[side][]int{}
	for i, e := range entries {
		lacking := side{e.Direction, ears[i]}
		if len(waiting[lacking]) == 0 {
			other := side{e.Direction, 1 - ears[i]}
			pair := e
			pair.File, pair.Right = File{Name: "a file for the left ear"}, File{Name: "a file for the right ear"}
			waiting[other], waiting[lacking] = append(waiting[other], len(pairs)), []int{len(pairs)}
			pairs = append(pairs, pair)
		}
		pair := &pairs[waiting[lacking][0]]
		waiting[lacking] = waiting[lacking][1:]
		if ears[i] == hrir.Left {
			pair.File = e.File
		} else {
			pair.Right = e.File
		}
	}
	return pairs
}
