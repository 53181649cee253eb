package textfile

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"hrtfrig/internal/file/quantity"
)

// mark is a set of the signs that can start decimals.
type mark uint8

const (
	point mark = 1 << iota
	comma
)

func markOf(sign byte) mark {
	if sign == ',' {
		return comma
	}
	return point
}

// number is a cell's value.
type number struct {
	text     string
	value    float64
	decimals mark    // the sign that the cell proves to start decimals, if any
	doubt    mark    // the sign in "1,500" or "1.500", which value takes to start decimals
	grouped  float64 // the value if that sign groups thousands instead
	hundreds bool    // three digits before any decimals, as precede "1.000" in a column of thousands
}

var groupedDigits = regexp.MustCompile(`^[1-9]\d{0,2}((?:,\d{3})+|(?:\.\d{3})+|(?:[ '’]\d{3})+)([.,]\d+)?$`)

// parseNumber reads a cell up to its unit, which it returns.
func parseNumber(cell string) (n number, unit string, ok bool) {
	n.text = cell
	if strings.IndexByte(cell, 0xE2) >= 0 { // how typographic dashes start in UTF-8
		cell = quantity.PlainMinus(cell)
	}
	negative := strings.HasPrefix(cell, "-")
	if negative || strings.HasPrefix(cell, "+") {
		cell = cell[1:]
	}
	end := strings.LastIndexAny(cell, "0123456789") + 1
	if cell[end:] == "." { // as NumPy and Fortran print a whole number
		cell = cell[:end]
	}
	digits, unit := cell[:end], strings.TrimSpace(cell[end:])
	if digits == "" || digits[0] == '-' || digits[0] == '+' {
		return n, "", false
	}
	at := strings.IndexAny(digits, ".,")
	if strings.Trim(digits, "0123456789eE+-") == "" {
		n.hundreds = len(digits) == 3
	} else if at >= 0 && strings.Trim(digits[:at], "0123456789") == "" && strings.Trim(digits[at+1:], "0123456789eE+-") == "" {
		n.decimals = markOf(digits[at])
		if at >= 1 && at <= 3 && digits[0] != '0' && len(digits) == at+4 && !strings.ContainsAny(digits, "eE") {
			n.doubt, n.decimals = n.decimals, 0
		}
		n.hundreds = at == 3 && n.doubt == 0
		digits = strings.Replace(digits, ",", ".", 1)
	} else if digits, n.decimals, ok = ungroup(digits); !ok {
		return n, "", false
	}
	value, err := strconv.ParseFloat(digits, 64)
	if negative {
		value = 0 - value // never −0
	}
	n.value, n.grouped = value, math.Round(1000*value)
	return n, unit, err == nil
}

// ungroup reads digits that surely have groups of thousands: "1,234.5", "1.234.567", "1 234".
func ungroup(digits string) (plain string, decimals mark, ok bool) {
	parts := groupedDigits.FindStringSubmatch(digits)
	if parts == nil || parts[2] != "" && parts[2][0] == parts[1][0] {
		return "", 0, false
	}
	plain = strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, strings.TrimSuffix(digits, parts[2]))
	if parts[2] != "" {
		return plain + "." + parts[2][1:], markOf(parts[2][0]), true
	}
	if sign := parts[1][0]; sign == ',' || sign == '.' {
		decimals = (point | comma) &^ markOf(sign)
	}
	return plain, decimals, true
}

// series gathers a column, whose doubtful cells can be settled only once all have been seen.
type series struct {
	values   []float64
	decimals mark
	hundreds bool
	doubts   [comma + 1]doubts
}

// doubts are the cells that are doubtful for one sign.
type doubts struct {
	first   line // holds the cell
	rows    []int32
	grouped []float64
}

func (s *series) add(n number, lineNumber int) {
	s.decimals |= n.decimals
	s.hundreds = s.hundreds || n.hundreds
	if n.doubt != 0 {
		d := &s.doubts[n.doubt]
		if d.rows == nil {
			d.first = line{lineNumber, n.text}
		}
		d.rows, d.grouped = append(d.rows, int32(len(s.values))), append(d.grouped, n.grouped)
	}
	s.values = append(s.values, n.value)
}

// settle reads cells like "1,500" as the column's other cells show, or else as the table's do.
func (s *series) settle(table mark) error {
	for _, sign := range []mark{point, comma} {
		d, other := s.doubts[sign], (point|comma)&^sign
		switch {
		case d.rows == nil, s.decimals == sign, s.decimals == 0 && table == sign:
		case table == 0 && sign == point && !s.hundreds && s.doubts[comma].rows == nil:
		case table == other && s.hundreds:
			for i, row := range d.rows {
				s.values[row] = d.grouped[i]
			}
		default:
			return d.first.errorf("%q may have decimals or a group of thousands, and the other values do not tell; "+
				"save the table with decimal points and no separator of thousands", d.first.text)
		}
	}
	return nil
}
