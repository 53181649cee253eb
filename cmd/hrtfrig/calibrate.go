package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"hrtfrig/internal/measure/calibrate"
	"hrtfrig/internal/present/report"
	"hrtfrig/rig"
)

func init() { commands = append(commands, newCalibrateCommand) }

func newCalibrateCommand(term *terminal) *cobra.Command {
	var options calibrate.Options
	var only []int
	var calibrator string
	var yes bool
	cmd := &cobra.Command{
		Use:   "calibrate --rig FILE",
		Short: "Measure every loudspeaker at the centre of the head, and say whether the rig is fit",
		Long: `Sweep every loudspeaker with the ear microphones at the centre of the head, judge each by the
profile's tolerances, and store the result beside the profile for all later sessions. The table
does not move. Ctrl-C mutes the output.

Exit codes: 0 good, 3 doubtful, 4 failed, 130 stopped, 1 could not measure.`,
		Example: `  hrtfrig calibrate --rig lab.yaml --calibrator 94dB
  hrtfrig calibrate --rig lab.yaml --loudspeaker 7,8`,
		Args: exactArguments(0),
	}
	flags := addRigFlags(cmd)
	f := cmd.Flags()
	f.IntSliceVar(&only, "loudspeaker", nil, "measure only these again, counted from 1, and keep the rest")
	f.StringVar(&calibrator, "calibrator", "", "take the absolute level from a calibrator of this dB SPL")
	f.BoolVar(&options.Realtime, "realtime", false, "simulation: take as long as a real rig")
	f.BoolVarP(&yes, "yes", "y", false, "start without asking; the microphones are in place")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := requireFlags(cmd, "rig"); err != nil {
			return err
		}
		p, err := flags.profile()
		if err != nil {
			return err
		}
		if f.Changed("calibrator") {
			level, err := rig.ParseDecibels(calibrator)
			if err == nil {
				p.Calibration.Calibrator = &level
				err = p.Check()
			}
			if err != nil {
				return usageError{fmt.Errorf("--calibrator: %w", err)}
			}
		}
		for _, number := range only {
			options.Only = append(options.Only, number-1)
		}
		options.Simulated = flags.simulate || p.Simulated()
		// Moving a microphone or a calibrator takes a person, whatever --yes says.
		needsHands := p.Calibration.Calibrator != nil || p.Calibration.Microphones == "in-turn"
		if !options.Simulated && (!yes || needsHands) {
			options.Prompt = term.instruct
		}
		return runCalibrate(cmd.Context(), term, p, options)
	}
	return cmd
}

func runCalibrate(ctx context.Context, term *terminal, p *rig.Profile, o calibrate.Options) error {
	screen := newScreen(term)
	o.Progress = func(done, total int) { screen.count("sweep", done, total) }
	result, err := calibrate.Run(ctx, p, o)
	screen.clear()
	if err != nil {
		return err
	}
	if err := report.WriteBeside(result, p); err != nil {
		return err
	}
	result.Calibration = result.Summary()
	err = printResult(term, result, func(w io.Writer) {
		printCalibration(w, result.Calibration, p)
		fmt.Fprintf(w, "\nStored, with a report, in %s\n", result.Folder)
	})
	if err != nil {
		return err
	}
	return judged(result.Findings)
}
