// Reproduce computes the tables of docs/accuracy.md, and writes each between its markers there.
//
// usage: reproduce DOCUMENT [TABLE...]
package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/file/atomicfile"
	"hrtfrig/internal/testkit/measured"
)

// A job computes some rows of a table, whose cells are joined by "|".
type job func(context.Context) ([]string, error)

type table struct {
	name, header string
	jobs         []job
}

const (
	sphereFile = "FHK_HRIR_L2354.sofa"
	circleFile = "ku100_circle360.sofa"
	cipicFile  = "CIPIC_subject_003_hrir_final.sofa"
	personFile = "hrtf_c_nh898.sofa"
)

func data(name string) string { return filepath.Join(measured.Folder(), name) }

const scoreHeader = "ILD dB|ITD µs|ERB dB|NMSE dB|Inaudible"

func scoreCells(s hrir.Scores) string {
	inaudible := "no"
	if s.Inaudible() {
		inaudible = "yes"
	}
	return fmt.Sprintf("%.2f|%.1f|%.2f|%.1f|%s", s.ILD.P95, s.ITD.P95, s.ERB.P95, s.NMSE, inaudible)
}

func main() {
	if err := run(context.Background(), os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "reproduce:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) error {
	if _, err := os.Stat(data(sphereFile)); err != nil || len(args) == 0 {
		return fmt.Errorf("name the document, and set HRTFRIG_DATA to the folder of the measured heads that it lists (%w)", err)
	}
	tables := []table{
		roomTable(), peopleTable(), defaultTable(), nlmsTable(), orderTable(), sessionTable(), molinaTable(), verdictTable(args[0]),
	}
	for _, t := range tables {
		if len(args) > 1 && !slices.Contains(args[1:], t.name) {
			continue
		}
		text, err := t.compute(ctx)
		if err == nil {
			fmt.Println(text)
			err = replace(args[0], t.name, text)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", t.name, err)
		}
	}
	return nil
}

func (t table) compute(ctx context.Context) (string, error) {
	rows := make([][]string, len(t.jobs))
	const mostAtOnce = 4 // for the memory's sake
	err := parallel.DoWithin(ctx, len(t.jobs), mostAtOnce, func() func(int) error {
		return func(i int) (err error) {
			rows[i], err = t.jobs[i](ctx)
			return err
		}
	})
	rule := "---" + strings.Repeat("|---", strings.Count(t.header, "|"))
	var text strings.Builder
	for _, row := range append([]string{t.header, rule}, slices.Concat(rows...)...) {
		fmt.Fprintf(&text, "| %s |\n", strings.ReplaceAll(row, "|", " | "))
	}
	return text.String(), err
}

func replace(document, name, table string) error {
	text, err := os.ReadFile(document)
	if err != nil {
		return err
	}
	opening := "<!-- table " + name + " -->\n"
	place := regexp.MustCompile(regexp.QuoteMeta(opening) + `(\|.*\n)*`)
	if !place.Match(text) {
		return fmt.Errorf("%s has no line %q", document, opening)
	}
	return atomicfile.Write(document, place.ReplaceAllLiteral(text, []byte(opening+table)))
}
