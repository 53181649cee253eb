package rig

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// maxFaults is the most that one message lists.
const maxFaults = 40

// fault is a problem with its place in the file.
type fault struct {
	line int // 0 if there is none
	problem
}

var listIndex = regexp.MustCompile(`\[(\d+)\]`)

func (f fault) describe(file string) string {
	place := cmp.Or(file, "profile")
	if f.line > 0 {
		place += ":" + strconv.Itoa(f.line)
	}
	if f.key == "" {
		return place + ": " + f.message
	}
	key := listIndex.ReplaceAllStringFunc(f.key, func(index string) string {
		if f.line > 0 {
			return "" // the line says which entry
		}
		i, _ := strconv.Atoi(strings.Trim(index, "[]")) // digits, by the pattern
		return fmt.Sprintf("[%d]", i+1)
	})
	return place + ": " + key + ": " + f.message
}

// refusal lists faults in the order of the file, one a line. It is nil if there are none.
func refusal(file string, faults ...fault) error {
	slices.SortStableFunc(faults, func(a, b fault) int { return cmp.Compare(a.line, b.line) })
	var lines []string
	for _, f := range faults {
		if line := f.describe(file); !slices.Contains(lines, line) { // an alias repeats its anchor's faults
			lines = append(lines, line)
		}
		if len(lines) > maxFaults {
			return fmt.Errorf("the profile has more than %d problems; the first are:\n%s", maxFaults, strings.Join(lines[:maxFaults], "\n"))
		}
	}
	switch len(lines) {
	case 0:
		return nil
	case 1:
		return errors.New(lines[0])
	}
	return fmt.Errorf("the profile has %d problems:\n%s", len(lines), strings.Join(lines, "\n"))
}
