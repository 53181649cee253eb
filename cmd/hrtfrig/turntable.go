package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/spf13/cobra"

	"hrtfrig/internal/device"
	"hrtfrig/internal/device/tables"
	"hrtfrig/internal/file/quantity"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

func init() { commands = append(commands, newTurntableCommand) }

type tableResult struct {
	Table  string  `json:"table"`
	Angle  float64 `json:"angle_deg"`
	Moving bool    `json:"moving"`
	// Known is false if the angle cannot be trusted; Note then says why.
	Known bool   `json:"position_known"`
	Note  string `json:"note,omitempty"`
}

type tableOptions struct {
	term          *terminal
	file          string
	simulate, yes bool
}

func newTurntableCommand(term *terminal) *cobra.Command {
	o := &tableOptions{term: term}
	cmd := &cobra.Command{
		Use:   "turntable",
		Short: "Look at the table, move it or stop it",
		Long: `Look at the table, move it or stop it. Angles are counter-clockwise seen from above and do not
wrap, so going to 0 unwinds the cables. Space, Esc, q and Ctrl-C stop a move.`,
		Example: `  hrtfrig turntable status --rig lab.yaml
  hrtfrig turntable goto --rig lab.yaml 90
  hrtfrig turntable goto --rig lab.yaml -- -90
  hrtfrig turntable stop --rig lab.yaml`,
		Args: exactArguments(0),
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	f := cmd.PersistentFlags()
	f.StringVar(&o.file, "rig", "", "the rig's YAML profile")
	f.BoolVar(&o.simulate, "simulate", false, "swap the profile's table for a simulated one")
	f.BoolVarP(&o.yes, "yes", "y", false, "go ahead without asking")
	add := func(use, short string, arguments int, run func(ctx context.Context, p *rig.Profile, args []string) error) {
		cmd.AddCommand(&cobra.Command{
			Use: use, Short: short, Args: exactArguments(arguments),
			RunE: func(cmd *cobra.Command, args []string) error {
				p, err := o.load(cmd)
				if err != nil {
					return err
				}
				return run(cmd.Context(), p, args)
			},
		})
	}
	add("status", "Print the angle, without moving", 0, func(ctx context.Context, p *rig.Profile, _ []string) error {
		return o.use(ctx, p, "", nil)
	})
	add("home", "Go back to 0°, and find the home switch if there is one", 0, func(ctx context.Context, p *rig.Profile, _ []string) error {
		return o.use(ctx, p, "May the table turn to its zero?", func(ctx context.Context, d *turntable.Drive) error {
			return d.Home(ctx, nil)
		})
	})
	add("zero", "Call the present position 0°, and clear an alarm", 0, func(ctx context.Context, p *rig.Profile, _ []string) error {
		return o.use(ctx, p, "Is the table at its zero mark, with the cables unwound?", func(ctx context.Context, d *turntable.Drive) error {
			return d.SetZero(ctx)
		})
	})
	add("goto ANGLE", "Turn to an angle", 1, func(ctx context.Context, p *rig.Profile, args []string) error {
		angle, err := quantity.Any(quantity.Angle).Parse(args[0])
		if err != nil {
			return usageError{err}
		}
		return o.use(ctx, p, fmt.Sprintf("May the table turn to %g°?", angle), func(ctx context.Context, d *turntable.Drive) error {
			return d.GoTo(ctx, angle, nil)
		})
	})
	add("stop", "Stop the table, also one that another hrtfrig is turning", 0, o.stop)
	return cmd
}

// tableAction is what a command does with the table once the operator has agreed.
type tableAction func(context.Context, *turntable.Drive) error

func (o *tableOptions) load(cmd *cobra.Command) (*rig.Profile, error) {
	if err := requireFlags(cmd, "rig"); err != nil {
		return nil, err
	}
	p, err := rig.Load(o.file)
	if err == nil && p.Table.Driver == "none" {
		err = fmt.Errorf("%s has no table; name its driver in table.driver", o.file)
	}
	return p, err
}

func (o *tableOptions) stop(ctx context.Context, p *rig.Profile, _ []string) error {
	if !o.simulated(p) {
		// A signal must not cut a stop short.
		if err := tables.Stop(context.WithoutCancel(ctx), p); err != nil {
			return err
		}
	}
	return printResult(o.term, map[string]bool{"moving": false}, func(w io.Writer) { fmt.Fprintln(w, "The table is at rest.") })
}

func (o *tableOptions) simulated(p *rig.Profile) bool {
	return o.simulate || p.Table.Driver == "simulated"
}

// use opens the table, has act change it unless that is nil, and prints where it is.
func (o *tableOptions) use(ctx context.Context, p *rig.Profile, question string, act tableAction) (err error) {
	drive, release, err := device.TakeTable(ctx, p, o.simulated(p))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, release()) }()
	if drive.Capabilities().Manual {
		return errors.New("the table has no link to this computer; move it by hand")
	}
	note := drive.Note()
	if act != nil {
		if err := o.carryOut(ctx, p, drive, question, act); err != nil {
			return err
		}
		note = ""
	}
	status, _, err := drive.Poll(ctx)
	if err != nil {
		return err
	}
	result := tableResult{drive.String(), math.Round(1e4*status.Angle)/1e4 + 0, status.Moving, true, note}
	if lost := drive.CheckPosition(); lost != nil {
		result.Known, result.Note = false, lost.Error()
	}
	return printResult(o.term, result, func(w io.Writer) {
		printFact(w, "Table", "%s", result.Table)
		printFact(w, "Angle", "%.2f°, %s", result.Angle, map[bool]string{false: "at rest", true: "moving"}[result.Moving])
		if result.Note != "" {
			fmt.Fprintln(w, result.Note)
		}
	})
}

func (o *tableOptions) carryOut(ctx context.Context, p *rig.Profile, drive *turntable.Drive, question string, act tableAction) error {
	if note := drive.Note(); note != "" {
		fmt.Fprintln(o.term.log, note)
	}
	if !o.yes && !o.simulated(p) {
		if err := o.term.confirm(ctx, question); err != nil {
			return err
		}
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	defer stopOnSuspend(stop)()
	keys := newKeys(o.term, newScreen(o.term), stop)
	keys.listen()
	defer keys.restore()
	return act(ctx, drive)
}
