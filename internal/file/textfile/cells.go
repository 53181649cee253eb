package textfile

import (
	"regexp"
	"strings"
)

// separators in the order in which they are tried. A space stands for any run of blanks.
var separators = []byte{'\t', ';', '|', ',', ' '}

const blanks = " \t"

// split appends a line's cells to dst[:0], without quotes and blanks. It fails on an open quote.
func split(dst []string, text string, separator byte) (cells []string, ok bool) {
	ends, padding := string(rune(separator)), blanks
	switch separator {
	case ' ':
		ends, text = blanks, strings.Trim(text, blanks)
	case '\t':
		padding = " "
	}
	for cells = dst[:0]; ; {
		text = strings.TrimLeft(text, padding)
		closed := 0
		if strings.HasPrefix(text, `"`) {
			closed = closingQuote(text)
			if closed < 0 {
				return cells, false
			}
		}
		end := strings.IndexAny(text[closed:], ends)
		if end < 0 {
			return append(cells, unquote(text)), true
		}
		cells, text = append(cells, unquote(text[:closed+end])), text[closed+end+1:]
	}
}

// closingQuote passes over doubled quotes, which stand for one inside the cell.
func closingQuote(text string) int {
	for i := 1; i < len(text); i++ {
		if text[i] == '"' {
			if !strings.HasPrefix(text[i+1:], `"`) {
				return i
			}
			i++
		}
	}
	return -1
}

func unquote(cell string) string {
	cell = strings.TrimSpace(cell)
	if last := len(cell) - 1; last > 0 && cell[0] == cell[last] && (cell[0] == '"' || cell[0] == '\'') {
		return strings.TrimSpace(cell[1:last])
	}
	return cell
}

// A spreadsheet's failed cell starts like a comment, but its row must not vanish.
var failedCell = regexp.MustCompile(`^(#(N/A|NV|[A-Z/0]+[!?])([,;|\s]|$)|#{3,}[,;|\t])`)

func isComment(text string, separator byte) bool {
	if separator != '\t' {
		text = strings.TrimLeft(text, blanks)
	}
	text = strings.TrimLeft(text, " ")
	if text == "" {
		return false
	}
	switch text[0] {
	case '#':
		return !failedCell.MatchString(text)
	case '%', '*', '!':
		// Alone in its cell, such a sign may flag a row.
		return len(text) == 1 || text[1] != separator || separator == ' '
	case ';':
		return separator != ';'
	}
	return strings.HasPrefix(text, "//")
}

func uncomment(text string) string { return strings.TrimLeft(text, "#%*!;/"+blanks) }
