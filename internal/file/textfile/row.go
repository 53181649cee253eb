package textfile

import (
	"math"
	"strings"

	"hrtfrig/internal/file/quantity"
)

// row is a parsed line. Its slices are reused from line to line.
type row struct {
	cells   []string
	numbers []number // one for each place
}

// parse reads a line, which may end in a comment.
func (y layout) parse(r *row, l line) error {
	err := y.parseCells(r, l)
	if err != nil {
		if at := strings.LastIndex(l.text, "#"); at > 0 && strings.Contains(blanks, l.text[at-1:at]) &&
			y.parseCells(r, line{l.number, l.text[:at-1]}) == nil {
			return nil
		}
	}
	return err
}

func (y layout) parseCells(r *row, l line) error {
	var closed bool
	r.cells, closed = split(r.cells, l.text, y.separator)
	if !closed {
		return l.errorf("a quote is not closed in %.60q; close it, and keep each row on one line", l.text)
	}
	count := filled(r.cells)
	// Blanks cannot show an empty cell, and without a header nothing says which one is absent.
	if count > y.width || count < y.width && (y.separator == ' ' || y.header == "" && y.separator == ',') {
		cure := "give every row the same columns, and start a remark with #"
		if y.separator == ',' && count > y.width {
			cure = "if commas also mark decimals, part the columns with semicolons"
		}
		return l.errorf("%.60q has %d cells where %d are expected; %s", l.text, count, y.width, cure)
	}
	r.numbers = r.numbers[:0]
	for _, p := range y.places {
		cell := ""
		if p.index < count {
			cell = r.cells[p.index]
		}
		n, err := p.parse(line{l.number, cell})
		if err != nil {
			return err
		}
		r.numbers = append(r.numbers, n)
	}
	return nil
}

// filled counts the cells up to the last that is not empty.
func filled(cells []string) int {
	count := len(cells)
	for count > 0 && cells[count-1] == "" {
		count--
	}
	return count
}

// parse reads a cell of this column into the base unit.
func (p *place) parse(cell line) (number, error) {
	if p.Text {
		return number{text: cell.text}, nil
	}
	if cell.text == "" {
		return number{}, cell.errorf("the %s is missing; fill it in or remove the row", p.Name)
	}
	if seconds, ok := ParseClock(cell.text); ok && p.Quantity == quantity.Time {
		return number{text: cell.text, value: seconds}, nil
	}
	n, name, ok := parseNumber(cell.text)
	unit := p.unit
	if ok && name != "" {
		unit, ok = p.Quantity.Unit(name)
		if ok && p.stated && unit != p.unit {
			return n, cell.errorf("the %s %.40q has another unit than its header; correct one of them", p.Name, cell.text)
		}
	}
	n.value, n.grouped = unit.ToBase(n.value), unit.ToBase(n.grouped)
	if !ok || math.IsInf(n.value, 0) {
		return n, cell.errorf("the %s %.40q is not %s; correct it, remove the row, or start a remark with #", p.Name, cell.text, p.Quantity)
	}
	return n, nil
}
