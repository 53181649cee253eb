package main

import (
	"errors"
	"fmt"
	"io"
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
	cmd.RunE = func(_ *cobra.Command, files []string) error {
		output := rig.DefaultOutput()
		if err := errors.Join(apply(&output), to.check(files...)); err != nil {
			return err
		}
		set, findings, err := readMerged(files)
		if err != nil {
			return err
		}
		set, more, err := finish.Shape(set, output)
		if err != nil {
			return err
		}
		findings = append(findings, more...).WorstFirst()
		result := exportResult{findings.Worst(), findings, "", len(set.Directions), set.Taps(), set.SampleRate}
		if result.Verdict < verdict.Failed {
			if result.Out, err = to.out, to.write(set); err != nil {
				return err
			}
		}
		return errors.Join(printResult(term, result, result.print), judged(findings))
	}
	return cmd
}

func readMerged(files []string) (*hrir.Set, verdict.Findings, error) {
	set, err := sofa.Read(files[0])
	if err != nil || len(files) == 1 {
		return set, nil, err
	}
	other, err := sofa.Read(files[1])
	if err != nil {
		return nil, nil, err
	}
	return finish.Merge(set, other)
}

func (r exportResult) print(w io.Writer) {
	if len(r.Findings) > 0 {
		printVerdict(w, r.Findings)
	}
	if r.Out == "" {
		fmt.Fprintln(w, "Nothing was written.")
		return
	}
	printFact(w, "Responses", "%s: %d directions, %d taps at %g Hz", r.Out, r.Directions, r.Taps, r.SampleRate)
}
