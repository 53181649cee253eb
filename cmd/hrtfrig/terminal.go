package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"hrtfrig/verdict"
)

// terminal is a command's link to its user: results go to out, everything else to log.
type terminal struct {
	in       io.Reader
	out, log io.Writer
	json     bool
	// unattended is set by a command whose operator is elsewhere, so that it outlives the reader of its output.
	unattended atomic.Bool
	// restart replaces the process by a new run of the same command line. It is nil unless the command has the process to itself.
	restart func(inherited *os.File, environment ...string) error
}

// oneScreen reports whether results and log go to the same place.
func (t *terminal) oneScreen() bool {
	out, outErr := fileOf(t.out).Stat()
	log, logErr := fileOf(t.log).Stat()
	return outErr == nil && logErr == nil && os.SameFile(out, log)
}

// printResult writes a result as JSON if that was asked for, and otherwise has text write it.
func printResult[T any](term *terminal, result T, text func(w io.Writer)) error {
	if !term.json {
		text(term.out)
		return nil
	}
	encoder := json.NewEncoder(term.out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(result)
}

// printVerdict writes the verdict and then its reasons, worst first.
func printVerdict(w io.Writer, findings verdict.Findings) {
	fmt.Fprintf(w, "Verdict: %s\n", findings.Worst())
	printFindings(w, findings)
}

func printFindings(w io.Writer, findings verdict.Findings) {
	for _, f := range findings.WorstFirst() {
		label := f.Level.String()
		if f.Level == verdict.Good {
			label = "note"
		}
		fmt.Fprintf(w, "  %s: %s\n", label, f.Message)
	}
}
