package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"hrtfrig/hrir"
	"hrtfrig/verdict"
)

func init() { commands = append(commands, newCompareCommand) }

type compareResult struct {
	hrir.Scores
	Inaudible bool `json:"inaudible"`
	// Findings are about the files themselves.
	Findings verdict.Findings `json:"findings"`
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
NMSE is taken; levels are never normalised. A gross difference that the scores cannot see, such
as one reversed ear or a single broken direction, is named and counts as audible.`,
		Example: `  hrtfrig compare session/hrir.sofa reference.sofa
  hrtfrig compare raw.sofa expected.sofa --keep-delay --json`,
		Args: exactArguments(2),
	}
	reader := addDistanceFlag(cmd, "those that both files hold")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		sets, err := reader.readAll(args)
		if err != nil {
			return err
		}
		scores, err := hrir.Compare(sets[0], sets[1], options)
		if err != nil {
			return fmt.Errorf("comparing %s with %s: %w", args[0], args[1], err)
		}
		result := compareResult{scores, scores.Inaudible() && scores.Unseen == "", reader.findings.WorstFirst()}
		err = printResult(term, result, func(w io.Writer) { result.print(w, args[0], args[1]) })
		if err == nil && check && !result.Inaudible {
			return verdictError{verdict.Failed}
		}
		return err
	}
	cmd.Flags().BoolVar(&options.KeepDelay, "keep-delay", false, "count a common delay as error in the NMSE")
	cmd.Flags().BoolVar(&options.MatchingOnly, "matching-only", false, "compare only directions that both sets hold")
	cmd.Flags().BoolVar(&check, "check", false, "exit with code 4 if the difference is audible")
	return cmd
}

func (r compareResult) print(w io.Writer, got, want string) {
	s := r.Scores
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
	printFindings(w, r.Findings)
	switch {
	case r.Inaudible && d.LeftOut > d.Compared:
		fmt.Fprintln(w, "The difference is inaudible in the directions that were compared, which are the fewer.")
	case r.Inaudible:
		fmt.Fprintln(w, "The difference is inaudible.")
	case s.Inaudible():
		fmt.Fprintf(w, "The difference is audible, though the three scores miss it: %s.\n", s.Unseen)
	default:
		fmt.Fprintln(w, "The difference is audible.")
	}
}
