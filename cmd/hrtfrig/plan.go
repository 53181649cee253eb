package main

import (
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"hrtfrig/hrir"
	"hrtfrig/internal/measure/method/sequence"
	"hrtfrig/session"
)

func init() { commands = append(commands, newPlanCommand) }

func newPlanCommand(term *terminal) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plan --rig FILE",
		Short: "Say what a session would take and give, without touching a device",
		Long: `Print the period, the shortest sound turn, the directions, the duration, the disk space and
the accuracy to expect, and set all methods side by side. A turn that is too fast for the period is refused.`,
		Example: `  hrtfrig plan --rig rigs/simulated.yaml
  hrtfrig plan --rig lab.yaml --revolution 1m --json`,
		Args: exactArguments(0),
	}
	flags := addTakeFlags(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		p, err := flags.profile()
		if err != nil {
			return err
		}
		plan, err := session.PlanFor(p, flags.simulate)
		if err != nil {
			return err
		}
		result := planResult{plan, session.Alternatives(p, flags.simulate)}
		return printResult(term, result, func(w io.Writer) {
			printFact(w, "Rig", "%s, %s of %d taps at %g Hz", p.Name, counted(len(p.Loudspeakers), "loudspeaker"), plan.Taps, p.Rate())
			printPlan(w, plan)
			printAlternatives(w, result.Alternatives)
		})
	}
	return cmd
}

type planResult struct {
	session.Plan
	Alternatives []session.Alternative `json:"alternatives"`
}

func methodName(plan session.Plan) string {
	return strings.TrimSuffix(plan.Method+", "+plan.Variant, ", ")
}

// variantName gives a sequence its figures, which may differ from the profile's.
func variantName(plan session.Plan) string {
	if plan.Method != sequence.Name || plan.Taps == 0 {
		return methodName(plan)
	}
	return fmt.Sprintf("%s, %d taps in %s", plan.Method, plan.Taps, spoken(plan.Revolution))
}

func printAlternatives(w io.Writer, all []session.Alternative) {
	if len(all) < 2 {
		return
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nMethod\tDuration\tResolution\tPredicted error")
	for _, a := range all {
		if a.Refusal != "" {
			fmt.Fprintf(table, "%s\t-\t-\tnot possible: %s\n", methodName(a.Plan), a.Refusal)
			continue
		}
		fmt.Fprintf(table, "%s\t%s\t%.2g°\t%.0f dB, %s", variantName(a.Plan), spoken(a.Duration), a.Resolution, a.NMSE,
			audibility(a.Inaudible))
		if a.Recommended {
			fmt.Fprint(table, "  <- recommended")
		}
		fmt.Fprintln(table)
	}
	_ = table.Flush()
}

func printPlan(w io.Writer, plan session.Plan) {
	printFact(w, "Method", "%s", methodName(plan))
	if plan.Period > 0 {
		printFact(w, "Period", "%d samples (%.4g ms)", plan.Period, 1000*plan.PeriodSeconds)
	}
	if plan.Revolution > 0 {
		printFact(w, "Turn", "%s, one period every %.3g°", spoken(plan.Revolution), plan.Resolution)
	}
	if plan.ShortestTurn > 0 {
		printFact(w, "Shortest sound turn", "%s", spoken(plan.ShortestTurn))
	}
	printFact(w, "Directions", "%d", plan.Directions)
	printFact(w, "Duration", "%s, of which %s with sound", spoken(plan.Duration), spoken(plan.Sound))
	printFact(w, "Disk space", "%.0f MB", math.Ceil(float64(plan.Disk)/1e6))
	printFact(w, "Predicted error", "%.0f dB NMSE, %s, at %.0f dB peak SNR", plan.NMSE, audibility(plan.Inaudible), plan.PeakSNR)
	if plan.ERB > 0 {
		printFact(w, "In auditory bands", "%.2f dB, of which %d dB is audible; mostly through %s", plan.ERB, hrir.AudibleERB, plan.Largest)
	}
	for _, note := range plan.Notes {
		fmt.Fprintln(w, note)
	}
}

// printFact writes one line of a two-column list.
func printFact(w io.Writer, label, format string, args ...any) {
	fmt.Fprintf(w, "%-21s%s\n", label+":", fmt.Sprintf(format, args...))
}

func audibility(inaudible bool) string {
	if inaudible {
		return "inaudible"
	}
	return "audible"
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// spoken writes a time as people say it.
func spoken(seconds float64) string {
	d := time.Duration(seconds * float64(time.Second)).Round(time.Second)
	switch {
	case seconds < 99.5:
		return fmt.Sprintf("%.3g s", math.Round(10*seconds)/10)
	case d%time.Minute == 0:
		return fmt.Sprintf("%d min", d/time.Minute)
	}
	return fmt.Sprintf("%d min %d s", d/time.Minute, d%time.Minute/time.Second)
}
