package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/measure/calibrate"
)

func init() { commands = append(commands, newHeadphonesCommand) }

func newHeadphonesCommand(term *terminal) *cobra.Command {
	var out string
	var force bool
	cmd := &cobra.Command{
		Use:   "headphones --rig FILE --out WAV",
		Short: "Measure headphones on the person, and write their equaliser",
		Long: `Measure headphones through the ear microphones, once for each of several seatings, and write the
minimum-phase filter that makes them neutral as a stereo WAV file. The profile's section
calibration.headphones names the outputs.`,
		Example: "  hrtfrig headphones --rig lab.yaml --out sessions/P017/headphones.wav",
		Args:    exactArguments(0),
	}
	flags := addRigFlags(cmd)
	cmd.Flags().StringVar(&out, "out", "", "the filter's WAV file")
	addForceFlag(cmd, &force)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		p, err := flags.profile()
		if err != nil {
			return err
		}
		if err := checkOutput(out, force, flags.file); err != nil {
			return err
		}
		e, err := calibrate.Headphones(cmd.Context(), p, flags.simulate, term.instruct)
		if err != nil {
			return err
		}
		if err := wavfile.Write(out, [][]float32{dsp.Converted[float32](e.Filters[0]), dsp.Converted[float32](e.Filters[1])}, e.SampleRate); err != nil {
			return err
		}
		err = printResult(term, e, func(w io.Writer) {
			printVerdict(w, e.Findings)
			fmt.Fprintln(w)
			for ear, name := range []string{"Left", "Right"} {
				s := e.Sides[ear]
				printFact(w, name, "%.1f dB from flat, %.1f dB with the filter; %s scatter by %.1f dB; boost up to %.1f dB",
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
