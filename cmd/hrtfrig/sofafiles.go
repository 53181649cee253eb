package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/file/quantity"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/head"
	"hrtfrig/verdict"
)

// sofaReader reads the SOFA files that a command is given, and gathers what is to be said of them.
type sofaReader struct {
	distance string
	// withoutChoice says what the command does with a file of several distances.
	withoutChoice string
	findings      verdict.Findings
}

func addDistanceFlag(cmd *cobra.Command, withoutChoice string) *sofaReader {
	r := &sofaReader{withoutChoice: withoutChoice}
	cmd.Flags().StringVar(&r.distance, "distance", "", "which of a file's distances to use, such as 1.5m (default: "+withoutChoice+")")
	return r
}

// read gives the shell that --distance names, or else the whole file, and judges what it gives.
func (r *sofaReader) read(path string) (*hrir.Set, error) {
	set, err := sofa.Read(path)
	if err != nil {
		return nil, err
	}
	set, err = r.choose(path, set)
	if err != nil || isHeadphones(set) {
		return set, err
	}
	var findings verdict.Findings
	for _, shell := range set.Shells() {
		findings = append(findings, head.JudgeStored(shell, strings.Contains(set.Attributes["Title"], "Raw head-related"))...)
	}
	if stored := set.Attributes["Verdict"]; stored == verdict.Doubtful.String() || stored == verdict.Failed.String() {
		findings = append(findings, finding.StoredVerdict.At(verdict.Good,
			"Its measurement was judged %s: %.300q", stored, set.Attributes["VerdictReasons"]))
	}
	for _, f := range slices.Compact(findings) {
		f.Message = path + ": " + f.Message
		r.findings = append(r.findings, f)
	}
	return set, nil
}

// choose has no choice to offer in a file of one distance.
func (r *sofaReader) choose(path string, set *hrir.Set) (*hrir.Set, error) {
	shells := set.Shells()
	if r.distance != "" {
		metres, err := quantity.Any(quantity.Length).Parse(r.distance)
		if err == nil && len(shells) > 1 {
			set, err = set.Shell(metres)
		}
		if err != nil {
			return nil, usageError{fmt.Errorf("--distance for %s: %w", path, err)}
		}
		return set, nil
	}
	if len(shells) > 1 {
		var held []string
		for _, shell := range shells {
			held = append(held, fmt.Sprintf("%.3g m", shell.Distance()))
		}
		r.findings = append(r.findings, finding.SeveralDistances.At(verdict.Good,
			"%s holds the distances %s; using %s. Choose with --distance.", path, strings.Join(held, ", "), r.withoutChoice))
	}
	return set, nil
}

func (r *sofaReader) readAll(paths []string) (sets []*hrir.Set, err error) {
	for _, path := range paths {
		set, err := r.read(path)
		if err != nil {
			return nil, err
		}
		sets = append(sets, set)
	}
	return sets, nil
}

func isHeadphones(set *hrir.Set) bool {
	return set.Attributes["SOFAConventions"] == "SimpleHeadphoneIR"
}
