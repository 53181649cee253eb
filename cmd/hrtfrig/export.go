package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/estimate/finish"
	"hrtfrig/internal/file/wavset"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

func init() { commands = append(commands, newExportCommand, newMergeCommand) }

// destination is where a set of responses goes.
type destination struct {
	out        string
	wav, force bool
}

func addDestinationFlags(cmd *cobra.Command, d *destination) {
	cmd.Flags().StringVar(&d.out, "out", "", "the SOFA file to write")
	cmd.Flags().BoolVar(&d.wav, "wav", false, "make --out a new folder with a WAV file for each direction")
	addForceFlag(cmd, &d.force)
}

func (d destination) check(inputs ...string) error {
	if !d.wav && strings.HasSuffix(strings.ToLower(d.out), ".wav") {
		return usageError{errors.New("--out would be a SOFA file; for WAV files name a folder and add --wav")}
	}
	return checkOutput(d.out, d.force && !d.wav, inputs...)
}

func (d destination) write(set *hrir.Set) error {
	if d.wav {
		return wavset.Write(d.out, set)
	}
	return sofa.Write(d.out, set)
}

type exportResult struct {
	Verdict    verdict.Level    `json:"verdict"`
	Findings   verdict.Findings `json:"findings"`
	Out        string           `json:"out,omitempty"`
	Directions int              `json:"directions"`
	Taps       int              `json:"taps"`
	SampleRate float64          `json:"sample_rate_hz"`
}

func newExportCommand(term *terminal) *cobra.Command {
	return withShaping(term, &cobra.Command{
		Use:   "export SOFA --out SOFA",
		Short: "Give finished responses another grid, sample rate or file type",
		Long:  "Put a SOFA file's responses on another grid or sample rate, equalise them, make them minimum-phase,\nor write them as WAV files.",
		Example: `  hrtfrig export hrir.sofa --points 2702 --unmeasured mark --out lebedev.sofa
  hrtfrig export hrir.sofa --spacing 10 --sample-rate 44.1kHz --wav --out wavs`,
		Args: exactArguments(1),
	})
}

func newMergeCommand(term *terminal) *cobra.Command {
	return withShaping(term, &cobra.Command{
		Use:   "merge SOFA SOFA --out SOFA",
		Short: "Join two turns of one person, or two halves of the arc",
		Long: `Join two finished sets of one person. Directions that both hold are averaged by their estimated
errors. Sets that disagree there are refused.`,
		Example: "  hrtfrig merge upper/hrir.sofa lower/hrir.sofa --out whole.sofa",
		Args:    exactArguments(2),
	})
}

// withShaping has a command merge the SOFA files that are its arguments, and shape and write the result.
func withShaping(term *terminal, cmd *cobra.Command) *cobra.Command {
	var to destination
	addDestinationFlags(cmd, &to)
	apply := addOutputFlags(cmd, shapingFlags)
	reader := addDistanceFlag(cmd, "each by itself")
	cmd.RunE = func(_ *cobra.Command, files []string) error {
		output := rig.DefaultOutput()
		if err := errors.Join(apply(&output), to.check(files...)); err != nil {
			return err
		}
		sets, err := reader.readAll(files)
		if err != nil {
			return err
		}
		set, findings, err := shapedByShell(sets, output)
		if err != nil {
			return err
		}
		findings = slices.Concat(reader.findings, findings).WorstFirst()
		result := exportResult{findings.Worst(), findings, "", len(set.Directions), set.Taps(), set.SampleRate}
		if result.Verdict < verdict.Failed {
			if err := to.write(set); err != nil {
				return err
			}
			result.Out = to.out
		}
		return errors.Join(printResult(term, result, result.print), judged(findings))
	}
	return cmd
}

// shapedByShell shapes one set, or two that it merges, at each of their distances.
func shapedByShell(sets []*hrir.Set, output rig.Output) (_ *hrir.Set, findings verdict.Findings, err error) {
	needsDirections := len(sets) > 1 || output.Grid != rig.DefaultOutput().Grid || output.ZeroAzimuth || output.DiffuseField
	if slices.ContainsFunc(sets, isHeadphones) && needsDirections {
		return nil, nil, errors.New("a file of headphones has no directions; only its sample rate, its phase and its file type can change")
	}
	set := sets[0]
	if len(sets) > 1 {
		if len(set.Shells()) > 1 || len(sets[1].Shells()) > 1 {
			return nil, nil, usageError{errors.New("a file holds several distances; choose the one to merge with --distance")}
		}
		set, findings, err = finish.Merge(sets[0], sets[1])
		if err != nil {
			return nil, nil, err
		}
	}
	// A file's directions are taken at their word: only a session's are corrected for the pose.
	set, more, err := finish.Shape(set, finish.Seating{}, output)
	return set, append(findings, more...), err
}

func (r exportResult) print(w io.Writer) {
	if r.Verdict == verdict.Good {
		// That nothing is amiss in a file does not make it accurate, so it gets no verdict.
		printFindings(w, r.Findings)
	} else {
		printVerdict(w, r.Findings)
	}
	if r.Out == "" {
		fmt.Fprintln(w, "Nothing was written.")
		return
	}
	printFact(w, "Responses", "%s: %d directions, %d taps at %g Hz", r.Out, r.Directions, r.Taps, r.SampleRate)
}
