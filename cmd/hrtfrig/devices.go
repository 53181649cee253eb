package main

import (
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"hrtfrig/internal/device/audio"
	"hrtfrig/internal/device/tables"
)

func init() { commands = append(commands, newDevicesCommand) }

type devicesResult struct {
	HostAPIs    []audio.HostAPI `json:"host_apis"`
	SerialPorts []string        `json:"serial_ports"`
}

func newDevicesCommand(term *terminal) *cobra.Command {
	return &cobra.Command{
		Use:     "devices",
		Short:   "List audio devices and serial ports",
		Long:    "List host APIs, audio devices with their channel counts, and serial ports, by the names that a profile uses.",
		Example: "  hrtfrig devices",
		Args:    exactArguments(0),
		RunE: func(*cobra.Command, []string) error {
			apis, err := audio.List()
			if err != nil {
				return err
			}
			ports, err := tables.SerialPorts()
			if err != nil {
				return err
			}
			result := devicesResult{apis, append([]string{}, ports...)}
			return printResult(term, result, result.print)
		},
	}
}

func (r devicesResult) print(w io.Writer) {
	for _, api := range r.HostAPIs {
		fmt.Fprintf(w, "Host API %q\n", api.Name)
		for _, d := range api.Devices {
			fmt.Fprintf(w, "  %q: %d in, %d out, %g Hz\n", d.Name, d.Inputs, d.Outputs, d.SampleRate)
		}
		if len(api.Devices) == 0 {
			fmt.Fprintln(w, "  no devices")
		}
	}
	if slices.ContainsFunc(r.HostAPIs, func(api audio.HostAPI) bool { return api.Name == "ALSA" }) {
		fmt.Fprintf(w, "On ALSA %s.\n", audio.BusyCards)
	}
	fmt.Fprintln(w, "Serial ports")
	for _, port := range r.SerialPorts {
		fmt.Fprintln(w, " ", port)
	}
	if len(r.SerialPorts) == 0 {
		fmt.Fprintln(w, "  none")
	}
}
