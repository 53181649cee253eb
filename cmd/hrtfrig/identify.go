package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"hrtfrig/identify"
	"hrtfrig/session"
)

func init() { commands = append(commands, newIdentifyCommand) }

type identifyOptions struct {
	session.IdentifyOptions
	destination
	strict bool
}

func newIdentifyCommand(term *terminal) *cobra.Command {
	var options identifyOptions
	var methods strings.Builder
	for _, name := range identify.Methods() {
		fmt.Fprintf(&methods, "\n  %-14s%s", name, identify.MethodSummary(name))
	}
	cmd := &cobra.Command{
		Use:   "identify SESSION --out SOFA",
		Short: "Compute the responses of a stored session",
		Long: `Compute the responses of a stored session, finish them and write a SOFA file. The session
folder is not changed. Of a take that was broken off, the recorded sector is identified.

Methods for a turn with shifted sequences:` + methods.String() + `

For turning sweeps: auto, or one-azimuth, which gives a whole sweep one azimuth as Fallahi does.
For a tracked head: auto, or progressive, which is Molina's NLMS.`,
		Example: `  hrtfrig identify session --out hrir.sofa
  hrtfrig identify session --method nlms --step-size 0.5 --raw --azimuth-step 4 --out raw.sofa`,
		Args: exactArguments(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			for _, name := range []string{"azimuth-step", "step-size"} {
				if value, _ := cmd.Flags().GetFloat64(name); cmd.Flags().Changed(name) && !(value > 0) {
					return usageError{fmt.Errorf("--%s is %g; give a positive number", name, value)}
				}
			}
			if cmd.Flags().Changed("order") && options.Order < 1 {
				return usageError{errors.New("--order must be 1 or more; leave it out to have it chosen")}
			}
			return runIdentify(cmd.Context(), term, args[0], options)
		},
	}
	f := cmd.Flags()
	f.StringVar(&options.Method, "method", "auto", "how to identify; see above")
	f.Float64Var(&options.StepSize, "step-size", 0, "μ of the adaptive methods (default: the method's)")
	f.IntVar(&options.Order, "order", 0, "highest order of the Fourier series in azimuth (default: chosen from the take)")
	f.IntVar(&options.Iterations, "iterations", 0, "most iterations of an iterative solver (default: the method's)")
	f.BoolVar(&options.CompensateLag, "compensate-lag", false, "make up for the time by which an adaptive method trails the motion")
	f.Float64Var(&options.AzimuthStep, "azimuth-step", 0, "degrees between directions on a ring (default: the profile's, or 1)")
	f.BoolVar(&options.Partial, "partial", false, "accept a take that covers only a sector, and leave the other azimuths out")
	f.BoolVar(&options.Raw, "raw", false, "give the responses as identified: no reference, window, shift or normalisation")
	f.BoolVar(&options.AcceptFailed, "accept-failed", false, "write the file even if the verdict is failed")
	addDestinationFlags(cmd, &options.destination)
	options.Finish = addOutputFlags(cmd, slices.Concat(cleaningFlags, shapingFlags))
	addStrictFlag(cmd, &options.strict)
	_ = cmd.RegisterFlagCompletionFunc("method",
		cobra.FixedCompletions(identify.Methods(), cobra.ShellCompDirectiveNoFileComp)) // the flag exists
	return cmd
}

func runIdentify(ctx context.Context, term *terminal, path string, o identifyOptions) error {
	if err := o.check(session.RawFiles(path)...); err != nil {
		return err
	}
	set, result, err := session.Identify(ctx, path, o.IdentifyOptions)
	if err != nil {
		return err
	}
	if set != nil {
		if err := o.write(set); err != nil {
			return err
		}
		result.SOFA = o.out
	}
	return printLeniently(term, result, o.strict)
}

func printReport(w io.Writer, r *identify.Report) {
	chosen := r.Method
	if r.Order > 0 {
		chosen += fmt.Sprintf(", order %d", r.Order)
	}
	if r.StepSize > 0 {
		chosen += fmt.Sprintf(", step size %g", r.StepSize)
	}
	if r.Iterations > 0 {
		chosen += ", " + counted(r.Iterations, "iteration")
	}
	if r.PeriodsPerTurn > 0 {
		chosen += fmt.Sprintf(", %.0f periods a turn", r.PeriodsPerTurn)
	}
	printFact(w, "Identification", "%s", chosen)
	if r.ESR != nil {
		printFact(w, "ESR", "%.1f dB", *r.ESR)
	}
	if r.ESA != nil {
		printFact(w, "ESA", "%.1f dB", *r.ESA)
	}
	if a := r.Accuracy; a != nil {
		worst, where := a.NMSE, ""
		for _, l := range a.Loudspeakers {
			for i, nmse := range l.SectorNMSE {
				if nmse > worst && i < len(a.Sectors) {
					worst, where = nmse, fmt.Sprintf("loudspeaker %d from %.0f° to %.0f°", l.Loudspeaker, a.Sectors[i].From, a.Sectors[i].To)
				}
			}
		}
		if where != "" {
			printFact(w, "Worst sector", "%.1f dB NMSE, %s", worst, where)
		}
	}
	for _, d := range r.Disturbances {
		printFact(w, "Disturbance", "at %.2f s (azimuth %.0f°) for %.0f ms, %+.0f dB against the signal", d.Time, d.Azimuth, 1000*d.Duration,
			d.Level)
	}
}
