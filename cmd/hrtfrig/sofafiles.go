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

// read gives the shell that --distance names, or else the whole file. A file of one distance has no choice to offer.
func (r *sofaReader) read(path string) (*hrir.Set, error) {
	var metres float64
	if r.distance != "" {
		var err error
		metres, err = quantity.Any(quantity.Length).Parse(r.distance)
		if err != nil {
			return nil, usageError{fmt.Errorf("--distance: %w", err)}
		}
	}
	set, err := sofa.Read(path)
	if err != nil {
		return nil, err
	}
	shells := set.Shells()
	if len(shells) == 1 {
		return set, nil
	}
	var held []string
	for _, shell := range shells {
		held = append(held, fmt.Sprintf("%.3g m", shell.Distance()))
	}
	if r.distance == "" {
		r.findings = append(r.findings, finding.SeveralDistances.At(verdict.Good,
			"%s holds the distances %s; using %s. Choose with --distance.", path, strings.Join(held, ", "), r.withoutChoice))
		return set, nil
	}
	const rounding = 0.02 // of the distance
	i := slices.IndexFunc(shells, func(s *hrir.Set) bool {
		return s.Distance() > metres*(1-rounding) && s.Distance() < metres*(1+rounding)
	})
	if i < 0 {
		return nil, usageError{fmt.Errorf("--distance: %s has none of %g m; choose one of %s", path, metres, strings.Join(held, ", "))}
	}
	return shells[i], nil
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
