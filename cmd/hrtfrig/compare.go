package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/verdict"
)

func init() { commands = append(commands, newCompareCommand) }

type compareResult struct {
	hrir.Scores
	Inaudible bool `json:"inaudible"`
}

func newCompareCommand(term *terminal) *cobra.Command {
	var options hrir.CompareOptions
	var check bool
	cmd := &cobra.Command{
		Use:   "compare GOT.sofa WANT.sofa",
		Short: "Score one set of responses against another",
		Long: `Score one set of responses against another, and say whether the difference is inaudible.

The sets may differ in grid, sample rate and length. Where directions do not match, the denser
set is interpolated, within its coverage. One delay common to all responses is removed before the
NMSE is taken; levels are never normalised.`,
		Example: `  hrtfrig compare session/hrir.sofa reference.sofa
  hrtfrig compare raw.sofa expected.sofa --keep-delay --json`,
		Args: sofaArguments(2, 2),
		RunE: func(_ *cobra.Command, args []string) error {
			sets, err := readSets(args)
			if err != nil {
				return err
			}
			scores, err := hrir.Compare(sets[0], sets[1], options)
			if err != nil {
				return fmt.Errorf("comparing %s with %s: %w", args[0], args[1], err)
			}
			err = printResult(term, compareResult{scores, scores.Inaudible()}, func(w io.Writer) { printScores(w, scores, args[0], args[1]) })
			if err == nil && check && !scores.Inaudible() {
				return verdictError{verdict.Failed}
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&options.KeepDelay, "keep-delay", false, "count a common delay as error in the NMSE")
	cmd.Flags().BoolVar(&options.MatchingOnly, "matching-only", false, "compare only directions that both sets hold")
	cmd.Flags().BoolVar(&check, "check", false, "exit with code 4 if the difference is audible")
	return cmd
}

// sofaArguments accepts between least and most file names.
func sofaArguments(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return usageError{fmt.Errorf("got %d file names; the usage is '%s'", len(args), cmd.UseLine())}
		}
		return nil
	}
}

func readSets(paths []string) (sets []*hrir.Set, err error) {
	sets = make([]*hrir.Set, len(paths))
	for i := 0; i < len(paths) && err == nil; i++ {
		sets[i], err = sofa.Read(paths[i])
	}
	return sets, err
}

func printScores(w io.Writer, s hrir.Scores, got, want string) {
	d, sparser, denser := s.Directions, want, got
	if d.Of == "got" {
		sparser, denser = got, want
	}
	fmt.Fprintf(w, "Compared %d directions of %s at %g Hz: %d matched, %d interpolated in %s, %d left out.\n\n",
		d.Compared, sparser, s.SampleRate, d.Matched, d.Interpolated, denser, d.LeftOut)
	const row = "%-24s %9.2f %9.2f"
	fmt.Fprintf(w, "%-24s %9s %9s %9s\n", "", "median", "95 %", "limit")
	fmt.Fprintf(w, row+" %9.2f\n", "ILD (dB)", s.ILD.Median, s.ILD.P95, hrir.AudibleILD)
	fmt.Fprintf(w, row+" %9.2f\n", "ITD (µs)", s.ITD.Median, s.ITD.P95, float64(hrir.AudibleITD))
	fmt.Fprintf(w, row+" %9.2f\n", "ERB (dB)", s.ERB.Median, s.ERB.P95, float64(hrir.AudibleERB))
	fmt.Fprintf(w, row+"\n", "NMSE by direction (dB)", s.DirectionNMSE.Median, s.DirectionNMSE.P95)
	fmt.Fprintf(w, row+"\n\n", "Spectral difference (dB)", s.SpectralDifference.Median, s.SpectralDifference.P95)
	fmt.Fprintf(w, "NMSE: %.1f dB, with a common delay of %.2f samples removed\n", s.NMSE, s.Delay)
	fmt.Fprintf(w, "Level: %+.2f dB\n", s.Level)
	if s.Inverted {
		fmt.Fprintln(w, "The sets have opposite polarity.")
	}
	if s.Inaudible() {
		fmt.Fprintln(w, "The difference is inaudible.")
	} else {
		fmt.Fprintln(w, "The difference is audible.")
	}
}
