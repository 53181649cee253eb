package main

import (
	"fmt"

	"github.com/spf13/cobra"
)

// commands holds a constructor from each command's file.
var commands []func(*terminal) *cobra.Command

func newRootCommand(term *terminal) *cobra.Command {
	root := &cobra.Command{
		Use:   "hrtfrig",
		Short: "Measure head-related transfer functions on a turntable rig",
		Long: `Measure head-related transfer functions on a turntable rig.

Exit codes: 0 good, 1 error, 2 wrong usage, 3 doubtful result, 4 failed result, 130 interrupted.`,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetIn(term.in)
	root.SetOut(term.out)
	root.SetErr(term.log)
	root.PersistentFlags().BoolVar(&term.json, "json", false, "print the result as JSON")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return usageError{fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())}
	})
	for _, newCommand := range commands {
		root.AddCommand(newCommand(term))
	}
	return root
}
