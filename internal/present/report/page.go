// Package report writes a session or a calibration as one HTML file that needs nothing else.
package report

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"slices"
	"strings"
	"sync"
	"unicode"

	"hrtfrig/internal/file/atomicfile"
	"hrtfrig/verdict"
)

//go:embed page.html
var pageText string

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{"sentence": sentence}).Parse(pageText))
})

const dateLayout = "2 January 2006, 15:04 MST"

type page struct {
	Title, Subtitle string
	Simulated       bool
	Verdict         verdict.Level
	// Meaning says what the verdict means for the reader.
	Meaning  string
	Findings verdict.Findings
	Sections []section
}

type section struct {
	Title   string
	Facts   [][2]string
	Figures []figure
	Header  []string
	Rows    []row
}

type row struct {
	Level verdict.Level
	Cells []string
}

func (s *section) fact(name, format string, args ...any) {
	if text := fmt.Sprintf(format, args...); text != "" {
		s.Facts = append(s.Facts, [2]string{name, text})
	}
}

func sentence(text string) string {
	letters := []rune(strings.TrimSuffix(text, ".") + ".")
	letters[0] = unicode.ToUpper(letters[0])
	return string(letters)
}

func (p *page) write(path string) error {
	p.Sections = slices.DeleteFunc(p.Sections, func(s section) bool { return s.Facts == nil && s.Figures == nil && s.Rows == nil })
	var text bytes.Buffer
	if err := pageTemplate().Execute(&text, p); err != nil {
		return fmt.Errorf("making the report: %w", err)
	}
	return atomicfile.Write(path, text.Bytes())
}
