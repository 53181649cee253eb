package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"hrtfrig/rig"
)

// outputFlag stands for the key of the profile's section "output" that has its name.
type outputFlag struct {
	name, usage string
	toggle      bool
}

var cleaningFlags = []outputFlag{
	{"divide", "divide out the references; --divide=false leaves them in", true},
	{"delay", "when the sound passes the centre of the head, such as 1ms", false},
	{"window", "longest time kept after the direct sound, such as 3ms; 0s keeps everything", false},
	{"low-frequency", "continue the responses flat below this, such as 200Hz; 0Hz for nowhere", false},
	{"correct-pose", "give the responses in the frame of the head as it sat; --correct-pose=false for an aligned dummy head", true},
}

var shapingFlags = []outputFlag{
	{"max-boost", "most by which a division lifts a frequency, such as 20dB", false},
	{"zero-azimuth", "turn the result so that the ITD vanishes at azimuth 0", true},
	{"diffuse-field", "divide out the mean magnitude over all directions", true},
	{"minimum-phase", "give minimum-phase responses with delays", true},
	{"grid", "the result's directions: rings, even, lebedev, cipic or file", false},
	{"spacing", "degrees between the directions of an even grid", false},
	{"points", "number of directions of a Lebedev grid, such as 2702", false},
	{"directions", "a table with the columns azimuth and elevation", false},
	{"unmeasured", "directions outside the measured region: refuse, omit or mark", false},
	{"sample-rate", "the result's sample rate, such as 44.1kHz", false},
}

// impliedGrids are chosen by a flag that only they have use for.
var impliedGrids = map[string]string{"spacing": "even", "points": "lebedev", "directions": "file"}

// addOutputFlags registers flags, and returns what applies those that were given.
func addOutputFlags(cmd *cobra.Command, flags []outputFlag) func(*rig.Output) error {
	for _, f := range flags {
		if f.toggle {
			cmd.Flags().Bool(f.name, false, f.usage)
		} else {
			cmd.Flags().String(f.name, "", f.usage)
		}
	}
	return func(o *rig.Output) error {
		chosen := ""
		for _, f := range flags {
			flag := cmd.Flags().Lookup(f.name)
			if !flag.Changed {
				continue
			}
			if raw, _ := cmd.Flags().GetBool("raw"); raw {
				return usageError{fmt.Errorf("--%s is a step of finishing, and --raw asks for none; leave one out", f.name)}
			}
			if err := o.Set(strings.ReplaceAll(f.name, "-", "_"), flag.Value.String()); err != nil {
				return usageError{fmt.Errorf("--%s: %w", f.name, err)}
			}
			if grid := impliedGrids[f.name]; grid != "" && chosen != "" && chosen != grid {
				return usageError{fmt.Errorf("--%s is for the grid '%s', not '%s'; leave it out", f.name, grid, chosen)}
			} else if grid != "" {
				o.Grid = grid
			}
			if f.name == "grid" || impliedGrids[f.name] != "" {
				chosen = o.Grid
				if chosen != "file" {
					o.Directions = ""
				}
			}
		}
		// Rings that were asked to be coarser than the profile's even grid are what is wanted, and could not fill it.
		if step, _ := cmd.Flags().GetFloat64("azimuth-step"); chosen == "" && o.Grid == "even" && step > float64(o.Spacing) {
			o.Grid = "rings"
		}
		return o.Check()
	}
}
