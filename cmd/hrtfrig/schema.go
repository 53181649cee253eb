package main

import (
	"github.com/spf13/cobra"

	"hrtfrig/rig"
)

func init() { commands = append(commands, newSchemaCommand) }

func newSchemaCommand(term *terminal) *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of profiles, for an editor",
		Long: `Print the JSON Schema of profiles. Editors with a YAML language server then complete and explain
keys, if the profile starts with the line: # yaml-language-server: $schema=profile.schema.json`,
		Example: "  hrtfrig schema > profile.schema.json",
		Args:    exactArguments(0),
		RunE: func(*cobra.Command, []string) error {
			_, err := term.out.Write(rig.Schema())
			return err
		},
	}
}
