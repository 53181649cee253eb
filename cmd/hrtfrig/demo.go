package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"
)

func init() { commands = append(commands, newDemoCommand) }

func newDemoCommand(term *terminal) *cobra.Command {
	options := measureOptions{}
	cmd := &cobra.Command{
		Use:     "demo",
		Short:   "Measure a simulated person in a simulated anechoic chamber, with no hardware and no files",
		Example: "  hrtfrig demo",
		Args:    exactArguments(0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			p, err := shippedProfile("demo.yaml")
			if err != nil {
				return err
			}
			for name, n := "hrtfrig-demo", 2; options.Folder == ""; name, n = fmt.Sprint("hrtfrig-demo-", n), n+1 {
				if _, err := os.Lstat(name); err != nil {
					options.Folder = name
				}
			}
			options.Simulate, options.Subject = true, "demo"
			return runMeasure(cmd.Context(), term, p, options)
		},
	}
	cmd.Flags().StringVar(&options.Folder, "out", "", "the new session folder (default: hrtfrig-demo)")
	return cmd
}
