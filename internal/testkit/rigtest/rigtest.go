// Package rigtest gives tests small rigs that run quickly, and a JACK server.
package rigtest

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"hrtfrig/rig"
)

// Keys are top-level keys of a profile, with their values in YAML's flow style.
type Keys map[string]string

// small is four loudspeakers and a turn of 5 s, faster than any person could bear.
var small = Keys{
	"audio":        "{driver: simulated}",
	"loudspeakers": "[{output: 1, count: 4, elevation: -30, elevation_step: 30, distance: 1.5m}]",
	"table":        "{driver: simulated, revolution: 5s, pre_roll: 200ms}",
	"excitation":   "{fade: 50ms}",
	"limits":       "{speed: 90deg/s, acceleration: 180deg/s2}",
	"calibration":  "{sweep: 300ms, response: 40ms}",
	"output":       "{azimuth_step: 10}",
}

// File writes the small rig's profile, with some keys replaced, into a new folder.
func File(t testing.TB, changes Keys) string {
	t.Helper()
	keys := maps.Clone(small)
	maps.Copy(keys, changes)
	var text strings.Builder
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		text.WriteString(key + ": " + keys[key] + "\n")
	}
	path := filepath.Join(t.TempDir(), "small.yaml")
	if err := os.WriteFile(path, []byte(text.String()), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// Profile loads what File writes.
func Profile(t testing.TB, changes Keys) *rig.Profile {
	t.Helper()
	p, err := rig.Load(File(t, changes))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// Table is the section of a table that has the given settings, and keeps its position in the test's folder.
func Table(t testing.TB, settings string) string {
	return "{" + settings + ", position_file: '" + filepath.Join(t.TempDir(), "position.json") + "'}"
}
