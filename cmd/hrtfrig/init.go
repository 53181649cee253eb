package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"hrtfrig/internal/file/atomicfile"
	"hrtfrig/internal/present/starter"
)

func init() { commands = append(commands, newInitCommand) }

func newInitCommand(term *terminal) *cobra.Command {
	var choice starter.Choice
	var elevations, out string
	var force bool
	cmd := &cobra.Command{
		Use:   "init",
		Short: "Write a commented profile for a table and an arc",
		Example: `  hrtfrig init
  hrtfrig init --table grbl --port /dev/ttyACM0 --device MADIface --elevations=-40:10:80 --distance 1.2m --out lab.yaml`,
		Args: exactArguments(0),
		RunE: func(*cobra.Command, []string) (err error) {
			choice.Elevations, err = parseElevations(elevations)
			if err != nil {
				return usageError{fmt.Errorf("--elevations: %w", err)}
			}
			if err := checkOutput(out, force); err != nil {
				return err
			}
			text, err := choice.Profile(out)
			if err != nil {
				return usageError{err}
			}
			if err := atomicfile.Write(out, text); err != nil {
				return err
			}
			return printResult(term, map[string]string{"profile": out}, func(w io.Writer) {
				fmt.Fprintf(w, "Wrote %s. Read it through, "+
					"then try it without hardware:\n  hrtfrig measure --rig %[1]s --simulate --out trial\n", out)
			})
		},
	}
	f := cmd.Flags()
	f.StringVar(&choice.Table, "table", "simulated", "the table: "+strings.Join(starter.Tables, ", "))
	f.StringVar(&choice.Port, "port", "", "the table's serial port, or the IP address of an Outline")
	f.StringVar(&choice.Device, "device", "", "the audio device, as 'hrtfrig devices' lists it")
	f.StringVar(&elevations, "elevations", "",
		"the loudspeakers' elevations in the order of their outputs, such as -30,0,30, or FIRST:STEP:LAST")
	f.StringVar(&choice.Distance, "distance", "1.5m", "their distance from the centre of the head")
	f.StringVar(&out, "out", "rig.yaml", "the profile to write")
	addForceFlag(cmd, &force)
	tables := cobra.FixedCompletions(starter.Tables, cobra.ShellCompDirectiveNoFileComp)
	_ = cmd.RegisterFlagCompletionFunc("table", tables) // the flag exists
	return cmd
}
