package textfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"hrtfrig/internal/file/quantity"
)

// layout is how a file's rows are read.
type layout struct {
	separator byte
	width     int // cells in a row
	places    []place
	header    string // its line, or "" if there is none
	after     int    // rows start after the line of this number
}

func (y layout) fits(l line) bool {
	return !isComment(l.text, y.separator) && y.parse(new(row), l) == nil
}

// findLayout takes as the header the last line that names the columns before a row fits it.
// A title may name them too, but no row fits a title.
func findLayout(head []line, columns []Column, inOrder bool) (layout, error) {
	var candidates []layout
	var nearest headerMatch // of the lines that are no usable header
	var nearestLine line
	commented := true
	for i, l := range head {
		for _, y := range candidates {
			if y.fits(l) {
				return y.confirm(head[:i])
			}
		}
		if inOrder && commented && startsWithNumber(l.text) {
			if nearest.err != nil && !nearest.missing {
				break
			}
			return layoutInOrder(head[:i], l, columns)
		}
		found, miss := headersIn(l, columns)
		if remark := isComment(l.text, ';'); found != nil && (commented || !remark) {
			candidates, commented = found, remark
		}
		if miss.named > nearest.named {
			nearest, nearestLine = miss, l
		}
	}
	switch {
	case candidates != nil && (nearest.err == nil || nearest.missing || nearestLine.number <= candidates[0].after):
		return candidates[0].confirm(head) // reading will name the first row that does not fit
	case nearest.err != nil:
		return layout{}, nearestLine.errorf("%v", nearest.err)
	}
	var names []string
	for _, c := range columns {
		if !c.Optional {
			names = append(names, c.Name)
		}
	}
	return layout{}, head[0].errorf("no header names the columns (the file starts with %.60q); add a line above the rows that names %s",
		head[0].text, strings.Join(names, " and "))
}

// headersIn returns each way to read a line as the header, or else its nearest miss.
func headersIn(l line, columns []Column) (found []layout, nearest headerMatch) {
	texts, commented := []string{l.text}, isComment(l.text, ',')
	if commented { // NumPy writes "# time,azimuth"; but in "#,time,azimuth" the sign is a column
		texts = []string{uncomment(l.text), l.text}
	}
	for _, separator := range separators {
		for _, text := range texts {
			if separator != ' ' && strings.IndexByte(text, separator) < 0 {
				continue
			}
			cells := headerCells(text, separator)
			m := matchHeader(cells, columns)
			if m.err != nil || m.named == 0 {
				if m.named > nearest.named {
					nearest = m
				}
				continue
			}
			y := layout{separator, filled(cells), m.places, l.text, l.number}
			found = append(found, y)
			if commented && separator != ' ' || separator == '\t' {
				y.separator = ' '
				found = append(found, y)
			}
		}
		if nearest.err != nil && found == nil {
			return nil, nearest // other separators would only split a bad unit from its name
		}
	}
	if strings.Contains(strings.TrimSpace(l.text), "\t\t") {
		slices.Reverse(found) // tabs that align are blanks, so try that first
	}
	return found, headerMatch{}
}

// confirm looks at the lines around the header: for a row above it, and for units below it.
func (y layout) confirm(head []line) (layout, error) {
	at := slices.IndexFunc(head, func(l line) bool { return l.number == y.after })
	if at > 0 && y.width > 1 && y.fits(head[at-1]) {
		return y, head[at-1].errorf("%.60q looks like a row, but stands above the header; move it down, or start a remark with #",
			head[at-1].text)
	}
	if at+1 == len(head) {
		return y, nil
	}
	below := head[at+1]
	text := below.text
	if isComment(text, y.separator) {
		text = uncomment(text)
	}
	cells, _ := split(nil, text, y.separator) // with an open quote it is no row of units
	places, units := slices.Clone(y.places), 0
	var unusable error
	for i := range places {
		p := &places[i]
		if p.Text || p.index >= len(cells) || unitName(cells[p.index]) == "" {
			continue
		}
		was := *p
		if p.state(cells[p.index]) {
			units++
		} else {
			unusable = p.wrongUnit(cells[p.index])
		}
		if was.stated && was.unit != p.unit {
			unusable = fmt.Errorf("the unit %.40q differs from that in the header; correct one of them", cells[p.index])
		}
	}
	switch {
	case units == 0 || filled(cells) > y.width:
		return y, nil
	case unusable != nil:
		return y, below.errorf("%v", unusable)
	}
	y.places, y.after = places, below.number
	return y, nil
}

func startsWithNumber(text string) bool {
	first := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(blanks+`,;|"`, r) })
	if len(first) == 0 {
		return false
	}
	_, _, ok := parseNumber(first[0])
	return ok && !isComment(text, ',')
}

// layoutInOrder reads a table without a known header from its first row.
func layoutInOrder(above []line, first line, columns []Column) (layout, error) {
	var refusal error
	for _, separator := range []byte{'\t', ';', '|', ' ', ','} { // "20,5 -1,2" is two cells
		cells, _ := split(nil, first.text, separator) // parse reports an open quote
		y := layout{separator: separator, width: filled(cells), after: first.number - 1}
		for i, c := range columns {
			if i < y.width || !c.Optional {
				y.places = append(y.places, place{Column: c, index: i, unit: quantity.Base})
			}
		}
		if separator != ' ' && strings.IndexByte(first.text, separator) < 0 {
			continue
		}
		err := y.parse(new(row), first)
		if err == nil && len(above) > 0 {
			return y, y.heedCaption(above[len(above)-1])
		} else if err == nil {
			return y, nil
		}
		refusal = cmp.Or(refusal, err)
	}
	return layout{}, refusal
}

// heedCaption takes units from a header whose names are unknown, such as "Frequenz (kHz);Pegel",
// and refuses one that shows the columns to be in another order.
func (y layout) heedCaption(l line) error {
	cells := headerCells(uncomment(l.text), y.separator)
	if filled(cells) != y.width {
		return nil
	}
	for i := range y.places {
		p, cell := &y.places[i], cells[i]
		rest := cell[max(0, strings.LastIndexAny(cell, "([/_ ")):]
		for _, other := range y.places {
			_, hasUnit := other.Quantity.Unit(unitName(rest))
			if found, _ := other.find([]string{cell}); other.index != i && (found.index == 0 || hasUnit && other.Quantity != p.Quantity) {
				return l.errorf("%.60q stands where the %s is expected; name the columns %s and %s", cell, p.Name, p.Name, other.Name)
			}
		}
		if !p.state(rest) && bracketed.MatchString(rest) {
			return l.errorf("%v", p.wrongUnit(cell))
		}
	}
	return nil
}
