package main

import (
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"hrtfrig/calibration"
	"hrtfrig/session"
)

func init() { commands = append(commands, newCheckCommand) }

func newCheckCommand(term *terminal) *cobra.Command {
	var options session.Options
	cmd := &cobra.Command{
		Use:   "check --rig FILE",
		Short: "Test the rig for a few seconds, without moving the table",
		Long: `Test devices, disk space, calibration, noise, levels, every loudspeaker and both microphones,
hear how the person sits, and predict the accuracy of the turn. The loudspeakers play, no louder
than in a take; the table stays where it is. Every 'hrtfrig measure' starts with this check.
Space, Esc, q and Ctrl-C stop it.`,
		Example: `  hrtfrig check --rig lab.yaml
  hrtfrig check --rig lab.yaml --revolution 1m --json`,
		Args: exactArguments(0),
	}
	flags := addTakeFlags(cmd)
	cmd.Flags().StringVar(&options.Folder, "out", ".", "a folder on the disk whose free space counts")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		p, err := flags.profile()
		if err != nil {
			return err
		}
		options.Simulate = flags.simulate
		ctx, _, release := attend(cmd.Context(), term)
		defer release()
		checkup, err := session.New(p, options).Check(ctx)
		release() // a raw terminal would garble the result
		if err != nil {
			return err
		}
		if err := printResult(term, checkup, func(w io.Writer) { printCheckup(w, checkup, p.Rate()) }); err != nil {
			return err
		}
		return judged(checkup.Findings)
	}
	return cmd
}

func printCheckup(w io.Writer, c *session.Checkup, rate float64) {
	printFact(w, "Audio", "%s", c.Audio)
	if c.Table != "" {
		printFact(w, "Table", "%s", c.Table)
	}
	if c.Tracker != "" {
		printFact(w, "Tracker", "%s", c.Tracker)
	}
	if !c.Calibrated.IsZero() {
		printFact(w, "Calibrated", "%s", c.Calibrated.Local().Format(time.DateOnly))
	}
	printFact(w, "Disk", "%d MB needed, %d MB free", c.Plan.Disk/1e6+1, c.FreeBytes/1e6)
	if s := c.Sound; s != nil {
		printFact(w, "Noise floor", "%.0f dB left, %.0f dB right, below full scale", -s.Noise.Level[0], -s.Noise.Level[1])
	}
	if s := c.Sound; s != nil && s.Heard {
		heard := 0
		for _, l := range s.Loudspeakers {
			if l.Heard {
				heard++
			}
		}
		printFact(w, "Headroom", "%.0f dB left, %.0f dB right", -s.Peak[0], -s.Peak[1])
		printFact(w, "Loudspeakers heard", "%d of %d", heard, len(s.Loudspeakers))
		printFact(w, "Latency", "%.1f ms, with the flight time", 1000*s.Arrival/rate)
		printSeating(w, s.Seating)
		if s.Prediction != nil {
			printFact(w, "Predicted error", "%.0f dB NMSE for a turn of %s", s.Prediction.NMSE, spoken(s.Prediction.Revolution))
			if s.Prediction.Suggested > 0 {
				printFact(w, "Better turn time", "%s", spoken(s.Prediction.Suggested))
			}
		}
	}
	if e := c.Exposure; e != nil {
		printExposure(w, e)
	}
	fmt.Fprintln(w)
	printVerdict(w, c.Findings)
}

func printExposure(w io.Writer, e *calibration.Exposure) {
	printFact(w, "Exposure", "%.0f dB(A) for %s, %.2g %% of a daily dose", e.LAeq, spoken(e.Seconds), 100*e.Dose)
}
