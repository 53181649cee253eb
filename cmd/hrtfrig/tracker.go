package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"hrtfrig/internal/device/tracker"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

func init() { commands = append(commands, newTrackerCommand) }

func newTrackerCommand(term *terminal) *cobra.Command {
	var file string
	cmd := &cobra.Command{
		Use:   "tracker --rig FILE",
		Short: "Find a head tracker's axes and signs from a few poses",
		Long: "Lead the wearer of the head tracker through six poses, and print the profile's lines that make its\n" +
			"numbers mean yaw, pitch and roll. Nothing plays and nothing moves.",
		Example: "  hrtfrig tracker --rig lab.yaml",
		Args:    exactArguments(0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := requireFlags(cmd, "rig"); err != nil {
				return err
			}
			p, err := rig.Load(file)
			if err != nil {
				return err
			}
			source, err := tracker.Open(p.Tracker, time.Now)
			if err != nil {
				return err
			}
			defer func() { _ = source.Close() }() // it was only read
			found, err := tracker.Guide(cmd.Context(), turntable.WallClock{}, source, func(ctx context.Context, step int) error {
				return term.instruct(ctx, fmt.Sprintf("%d of %d: %s, and hold it.", step+1, len(pose.Steps), pose.Steps[step].Instruction))
			})
			if err != nil {
				return err
			}
			return printResult(term, found, func(w io.Writer) {
				printFact(w, "Tracker", "%s, %.0f poses a second, %d malformed packets", found.Tracker, found.Rate, found.Counts.Malformed)
				if found.Agrees {
					fmt.Fprintln(w, "The profile reads it correctly.")
					return
				}
				fmt.Fprintf(w, "Put this into %s:\n\ntracker:\n  axes: %s\n  order: %s\n", file, found.Axes, found.Order)
			})
		},
	}
	cmd.Flags().StringVar(&file, "rig", "", "the rig's YAML profile")
	return cmd
}
