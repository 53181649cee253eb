package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/measure/calibrate"
	"hrtfrig/internal/measure/headphones"
)

func init() { commands = append(commands, newHeadphonesCommand) }

func newHeadphonesCommand(term *terminal) *cobra.Command {
	var out string
	var force bool
	var files headphones.Files
	var ears []int
	cmd := &cobra.Command{
		Use:   "headphones --rig FILE --out WAV",
		Short: "Measure headphones on the person, and write their equaliser",
		Long: `Measure headphones through the ear microphones, once for each of several seatings, and write the
minimum-phase filter that makes them neutral as a stereo WAV file. The profile's section
calibration.headphones names the outputs.

With --recording nothing plays, and the seatings come from files: one for each, or two mono files.`,
		Example: `  hrtfrig headphones --rig lab.yaml --out sessions/P017/headphones.wav
  hrtfrig headphones --recording first.wav,second.wav --excitation sweep.wav --out headphones.wav`,
		Args: exactArguments(0),
	}
	flags := addRigFlags(cmd)
	cmd.Flags().StringVar(&out, "out", "", "the filter's WAV file")
	cmd.Flags().StringArrayVar(&files.Recordings, "recording", nil, "WAV files of the ears under the headphones; a list, or repeated")
	cmd.Flags().StringVar(&files.Excitation, "excitation", "", "WAV file of what was played; without it the recordings are impulse responses")
	addEarsFlag(cmd, &ears)
	addForceFlag(cmd, &force)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		p, err := flags.profile()
		if err != nil {
			return err
		}
		files.Recordings = splitPaths(files.Recordings)
		inputs := append([]string{flags.file, files.Excitation}, files.Recordings...)
		if err := cmp.Or(readEars(&files.Ears, ears), checkOutput(out, force, inputs...)); err != nil {
			return err
		}
		var e *headphones.Equaliser
		switch given := cmd.Flags().Changed; {
		case given("recording"):
			e, err = headphones.FromFiles(files, p)
		case given("excitation") || given("ears"):
			err = usageError{errors.New("--excitation and --ears go with --recording; add it, or leave them out to measure")}
		default:
			e, err = calibrate.Headphones(cmd.Context(), p, flags.simulate, term.instruct)
		}
		if err != nil {
			return err
		}
		err = wavfile.Write(out, [][]float32{dsp.Converted[float32](e.Filters[0]), dsp.Converted[float32](e.Filters[1])}, e.SampleRate)
		if err != nil {
			return err
		}
		err = printResult(term, e, func(w io.Writer) {
			printVerdict(w, e.Findings)
			fmt.Fprintln(w)
			for ear, name := range []string{"Left", "Right"} {
				s := e.Sides[ear]
				printFact(w, name, "%.1f dB from flat, %.1f dB with the filter; %s, scatter %.1f dB; boost up to %.1f dB",
					s.Before, s.After, counted(s.Seatings, "seating"), s.Spread, s.Boost)
			}
			printFact(w, "Filter", "%s: %d taps at %g Hz", out, len(e.Filters[0]), e.SampleRate)
		})
		if err != nil {
			return err
		}
		return judged(e.Findings)
	}
	return cmd
}
