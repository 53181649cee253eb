package main

import (
	"io"

	"github.com/spf13/cobra"

	"hrtfrig/session"
)

func init() { commands = append(commands, newRecoverCommand) }

func newRecoverCommand(term *terminal) *cobra.Command {
	return &cobra.Command{
		Use:   "recover SESSION",
		Short: "Complete a session that a crash left open",
		Long: `Make the recording and the manifest whole after a crash, a power loss or a full disk, so that
the sector that was recorded can be identified. A session that is whole is only verified.

The exit code is 0 if the files are whole, whatever the verdict on the take.`,
		Example: `  hrtfrig recover sessions/P017
  hrtfrig identify sessions/P017 --out sector.sofa`,
		Args: exactArguments(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			result, err := session.Recover(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			return printResult(term, result, func(w io.Writer) { printOutcome(w, result) })
		},
	}
}
