package textfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"hrtfrig/internal/file/quantity"
)

// place is where a wanted column stands in the file.
type place struct {
	Column
	index  int
	unit   quantity.Unit
	stated bool // the header names the unit
	summed bool // it holds Steps
}

var (
	word       = regexp.MustCompile(`\p{Lu}+\p{Ll}*|[\p{Ll}\p{Lo}]+|\d+`)
	unitPrefix = regexp.MustCompile(`(?i)^[\s_.,:/-]*[(\[{<]?\s*(in[\s_]+)?`)
	bracketed  = regexp.MustCompile(`^[\s_]*[(\[{</]`)
)

func letters(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// afterName returns what follows a name at the start of a header cell. The name must end with a
// word, or "th" would be the column t in hours.
func afterName(cell, name string) (rest string, ok bool) {
	name = letters(name)
	for _, span := range word.FindAllStringIndex(cell, 8) {
		if letters(cell[:span[1]]) == name {
			return cell[span[1]:], true
		}
	}
	return "", false
}

// unitName strips the ways to attach a unit: "_ms", " (ms)", " [in ms]", "/ms".
func unitName(rest string) string {
	return strings.TrimRight(rest[len(unitPrefix.FindString(rest)):], ")]}>.:_"+blanks)
}

// state takes a column's unit from what follows its name. It fails on an unknown one.
func (p *place) state(rest string) bool {
	name := unitName(rest)
	if name == "" || name == "-" {
		return true
	}
	unit, ok := p.Quantity.Unit(name)
	if ok {
		p.unit, p.stated = unit, true
	}
	return ok
}

func (c Column) wrongUnit(cell string) error {
	if c.Quantity == quantity.Plain {
		return fmt.Errorf("the column %.60q must have no unit; name it %s", cell, c.Name)
	}
	return fmt.Errorf("the column %.60q has no unit of %s; convert it to %s and say so in the header", cell, c.Quantity, c.Quantity.Usual())
}

// find looks for a column among a header's cells. The index is −1 if none has its name.
func (c Column) find(cells []string) (place, error) {
	var unusable error
	tiers := slices.Concat([][]string{{c.Name}, c.Aliases}, slices.Collect(slices.Chunk(c.Fallbacks, 1)), [][]string{c.Steps})
	for tier, names := range tiers {
		found := place{index: -1}
		for i, cell := range cells {
			for _, name := range names {
				rest, named := afterName(cell, name)
				p := place{Column: c, index: i, unit: quantity.Base, summed: tier == len(tiers)-1}
				switch {
				case !named || found.index == i:
				case !p.state(rest):
					// "time (samples)" is this column in a wrong unit; "pitch_rate" is another.
					if _, isUnit := quantity.KindOf(unitName(rest)); isUnit || bracketed.MatchString(rest) {
						unusable = c.wrongUnit(cell)
					}
				case found.index >= 0:
					return found, fmt.Errorf("both %.60q and %.60q could be the %s; remove or rename one", cells[found.index], cell, c.Name)
				default:
					found = p
				}
			}
		}
		if found.index >= 0 {
			return found, nil
		}
	}
	return place{index: -1}, unusable
}

// headerMatch is how well a line serves as the header.
type headerMatch struct {
	places  []place
	named   int   // columns whose name is there, usable or not
	missing bool  // a required column's name is not
	err     error // nil if the line is a usable header
}

func matchHeader(cells []string, columns []Column) headerMatch {
	var m headerMatch
	for _, c := range columns {
		p, err := c.find(cells)
		switch {
		case err != nil:
			m.named, m.err = m.named+1, err
		case p.index >= 0:
			m.named, m.places = m.named+1, append(m.places, p)
		case !c.Optional:
			m.missing = true
			m.err = fmt.Errorf("the header has no column for the %s; name one %s", c.Name, c.names())
		}
	}
	return m
}

func (c Column) names() string { return strings.Join(append([]string{c.Name}, c.Aliases...), " or ") }

// headerCells splits a header. Between blanks, a unit such as "(rad)" or "/ s" stays with its name.
func headerCells(text string, separator byte) []string {
	cells, _ := split(nil, text, separator) // an open quote only ends the cells early
	if separator != ' ' {
		return cells
	}
	var joined []string
	for i, cell := range cells {
		last := len(joined) - 1
		if i > 0 && (bracketed.MatchString(cell) || cell == "in" || cells[i-1] == "/" || cells[i-1] == "in" ||
			strings.Count(joined[last], "(") > strings.Count(joined[last], ")")) {
			joined[last] += " " + cell
		} else {
			joined = append(joined, cell)
		}
	}
	return joined
}
