// Package finding is the catalogue of everything that hrtfrig can find: each code with its levels,
// its cause and its cure. docs/findings.md is written from it. Codes are released, so none is
// renamed or removed.
package finding

import (
	"slices"

	"hrtfrig/verdict"
)

// Code names a kind of finding.
type Code string

// At makes a finding. Its message gives the figures of this case, and the cure that suits it.
func (c Code) At(level verdict.Level, format string, args ...any) verdict.Finding {
	return verdict.Newf(level, string(c), format, args...)
}

// Is reports whether a finding is of this kind.
func (c Code) Is(f verdict.Finding) bool { return f.Code == string(c) }

// In reports whether any of the findings is of this kind.
func (c Code) In(findings verdict.Findings) bool { return findings.Has(string(c)) }

// Entry explains a code to the reader of the manual.
type Entry struct {
	Code Code
	// Topic is the heading under which it stands.
	Topic string
	// Levels are those that it can have, the mildest first.
	Levels      []verdict.Level
	Cause, Cure string
}

// Catalogue lists every entry.
func Catalogue() []Entry { return slices.Clone(catalogue) }

// catalogue is complete once the package is initialised, and never changes.
var catalogue []Entry

type topic string

func (t topic) define(code Code, levels []verdict.Level, cause, cure string) Code {
	catalogue = append(catalogue, Entry{Code: code, Topic: string(t), Levels: levels, Cause: cause, Cure: cure})
	return code
}

var (
	good             = []verdict.Level{verdict.Good}
	doubtful         = []verdict.Level{verdict.Doubtful}
	failed           = []verdict.Level{verdict.Failed}
	goodOrDoubtful   = []verdict.Level{verdict.Good, verdict.Doubtful}
	goodOrFailed     = []verdict.Level{verdict.Good, verdict.Failed}
	doubtfulOrFailed = []verdict.Level{verdict.Doubtful, verdict.Failed}
	anyLevel         = []verdict.Level{verdict.Good, verdict.Doubtful, verdict.Failed}
)
