package textfile

import (
	"errors"
	"fmt"
	"iter"
	"strings"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/internal/file/quantity"
)

// Limits of a table. An hour of a tracker at 1 kHz has 3.6 million rows.
const (
	MaxTableBytes = 256 << 20
	MaxRows       = 4_000_000
	maxLineBytes  = 16 << 10
	maxPreamble   = 1000 // lines that are searched for the header
)

// Column is one that the caller wants. Names match in any case and with any separators, and
// the header may add a unit: "time" fits "Time", "time_ms" and "TIME [s]".
type Column struct {
	Name    string
	Aliases []string // tried if no header has the Name
	// Fallbacks are tried after those, one by one, so that a file may have several of them.
	Fallbacks []string
	// Steps are tried last. They name a column of the differences from the row before, which are summed from 0.
	Steps    []string
	Quantity quantity.Kind // values come in its base unit, which is assumed where the file names none
	Optional bool
	// Text columns hold names, not numbers. Their cells may be empty.
	Text bool
}

// Table holds the wanted columns, with at least one row. Every value is finite. Rows are as in
// the file: neither sorted nor freed of repeats.
type Table struct {
	File  string
	Lines []int // each row's line in the file, from 1

	columns map[string][]float64
	texts   map[string][]string
}

// Column returns the values under a Column's Name, or nil for an optional one that the file lacks.
func (t *Table) Column(name string) []float64 { return t.columns[name] }

// Texts is Column for one that holds Text.
func (t *Table) Texts(name string) []string { return t.texts[name] }

// Errorf makes an error about a row (from 0) that names its file and line.
func (t *Table) Errorf(row int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", t.File, t.Lines[row], fmt.Errorf(format, args...))
}

// ReadTable reads a table whose header names its columns.
func ReadTable(path string, columns ...Column) (*Table, error) {
	return readTable(path, columns, false)
}

// ReadTableInOrder is ReadTable for files that may lack a header, as microphones' do. Their first
// columns are then taken to be the wanted ones, in this order.
func ReadTableInOrder(path string, columns ...Column) (*Table, error) {
	return readTable(path, columns, true)
}

func readTable(path string, columns []Column, inOrder bool) (*Table, error) {
	data, err := Read(path, MaxTableBytes)
	if err != nil {
		return nil, err
	}
	table, err := parseTable(data, columns, inOrder)
	if at := (*lineError)(nil); errors.As(err, &at) {
		return nil, fmt.Errorf("%s:%d: %s", path, at.line, at.message)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	table.File = path
	return table, nil
}

// line is a line of the file and its number from 1.
type line struct {
	number int
	text   string
}

type lineError struct {
	line    int
	message string
}

func (e *lineError) Error() string { return fmt.Sprintf("line %d: %s", e.line, e.message) }

func (l line) errorf(format string, args ...any) error {
	return &lineError{l.number, fmt.Sprintf(format, args...)}
}

// filledLines leaves out lines that hold no cell, and rules such as "-----".
func filledLines(text string) iter.Seq[line] {
	return func(yield func(line) bool) {
		number := 0
		for text := range strings.Lines(text) {
			number++
			if strings.Trim(text, " \t\n\f,;|\"-=+") != "" && !yield(line{number, strings.Trim(text, "\n\f")}) {
				return
			}
		}
	}
}

func parseTable(data []byte, columns []Column, inOrder bool) (*Table, error) {
	text, err := Decode(data)
	if err != nil {
		return nil, err
	}
	var head []line
	count := 0
	for l := range filledLines(text) {
		if len(l.text) > maxLineBytes {
			return nil, l.errorf("the line is longer than the limit of %d bytes; put each row on a line of its own", maxLineBytes)
		}
		count++
		if count > MaxRows {
			return nil, l.errorf("the table is longer than the limit of %d lines; cut it or thin it out", MaxRows)
		}
		if len(head) < maxPreamble {
			head = append(head, l)
		}
	}
	if count == 0 {
		return nil, errors.New("the file is empty; check that it is the right one")
	}
	layout, err := findLayout(head, columns, inOrder)
	if err != nil {
		return nil, err
	}
	return layout.read(text, count)
}

// read takes the rows, of which there are at most capacity.
func (y layout) read(text string, capacity int) (*Table, error) {
	table := &Table{Lines: make([]int, 0, capacity), columns: map[string][]float64{}, texts: map[string][]string{}}
	series := make([]series, len(y.places))
	for i := range series {
		series[i].values = make([]float64, 0, capacity)
	}
	var row row
	var first line
	for l := range filledLines(text) {
		if l.number <= y.after || isComment(l.text, y.separator) || l.text == y.header {
			continue
		}
		if err := y.parse(&row, l); err != nil {
			return nil, err
		}
		if first.number == 0 {
			first = l
		}
		for i, n := range row.numbers {
			if p := &y.places[i]; p.Text {
				table.texts[p.Name] = append(table.texts[p.Name], n.text)
			} else {
				series[i].add(n, l.number)
			}
		}
		table.Lines = append(table.Lines, l.number)
	}
	if len(table.Lines) == 0 {
		return nil, line{number: y.after}.errorf("no rows follow the header; check that the file was saved whole")
	}
	var marks mark
	for _, s := range series {
		marks |= s.decimals
	}
	if y.header == "" && y.separator == ',' && y.width > len(y.places) && marks&point == 0 {
		return nil, first.errorf("the commas in %.60q may part columns or mark decimals; add a header, or part the columns with semicolons",
			first.text)
	}
	for i, p := range y.places {
		if err := series[i].settle(marks); err != nil {
			return nil, err
		}
		if p.summed {
			series[i].values[0] = 0
			floats.CumSum(series[i].values, series[i].values)
		}
		table.columns[p.Name] = series[i].values
	}
	return table, nil
}
