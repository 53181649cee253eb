package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"hrtfrig/internal/version"
)

// commands holds a constructor from each command's file.
var commands []func(*terminal) *cobra.Command

func newRootCommand(term *terminal) *cobra.Command {
	root := &cobra.Command{
		Use:   "hrtfrig",
		Short: "Measure head-related transfer functions on a turntable rig",
		Long: `Measure head-related transfer functions on a turntable rig.

Exit codes: 0 good, 1 error, 2 wrong usage, 3 doubtful result, 4 failed result, 130 interrupted.`,
		Example: `  hrtfrig demo
  hrtfrig init --table grbl --out lab.yaml
  hrtfrig calibrate --rig lab.yaml
  hrtfrig measure --rig lab.yaml --subject P017 --out sessions/P017`,
		Version:                    version.String(),
		SuggestionsMinimumDistance: 2,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return nil
			}
			cure := "see 'hrtfrig --help'"
			if like := cmd.SuggestionsFor(args[0]); like != nil {
				cure = "did you mean '" + like[0] + "'?"
			}
			return usageError{fmt.Errorf("there is no command %q; %s", args[0], cure)}
		},
		RunE:          func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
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
