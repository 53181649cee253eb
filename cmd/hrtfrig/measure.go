package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"hrtfrig/internal/estimate/seat"
	"hrtfrig/internal/finding"
	"hrtfrig/rig"
	"hrtfrig/session"
	"hrtfrig/verdict"
)

func init() { commands = append(commands, newMeasureCommand) }

type measureOptions struct {
	session.Options
	yes bool
}

func newMeasureCommand(term *terminal) *cobra.Command {
	var options measureOptions
	cmd := &cobra.Command{
		Use:   "measure --rig FILE --out SESSION",
		Short: "Measure a person, from the check to the SOFA file",
		Long: `Check the rig, ask for leave to move, record one take and write SESSION/hrir.sofa.
The check says how the person should move; answer its question with l to listen again.

Space, Esc, q and Ctrl-C stop the session at any time: the output is muted, the table is stopped
and what was recorded is kept. Software does not replace a wired emergency stop.

Exit codes: 0 good, 3 doubtful, 4 failed, 130 stopped, 1 could not start.`,
		Example: `  hrtfrig measure --rig lab.yaml --subject P017 --out sessions/P017
  hrtfrig measure --rig lab.yaml --revolution 1m --simulate --head ku100.sofa --out trial`,
		Args: exactArguments(0),
	}
	flags := addTakeFlags(cmd)
	f := cmd.Flags()
	f.StringVar(&options.Folder, "out", "", "the new session folder")
	f.StringVar(&options.Subject, "subject", "", "a code for the person; HRTFs are personal data, so better not a name")
	f.StringVar(&options.Note, "note", "", "a remark to store with the session")
	f.BoolVar(&options.Resume, "resume", false, "complete the stop-and-go session in --out")
	f.BoolVar(&options.Realtime, "realtime", false, "simulation: take as long as a real rig")
	f.BoolVarP(&options.yes, "yes", "y", false, "move the table after the check without asking")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := requireFlags(cmd, "out"); err != nil {
			return err
		}
		p, err := flags.profile()
		if err != nil {
			return err
		}
		options.Simulate = flags.simulate || p.Simulated()
		return runMeasure(cmd.Context(), term, p, options)
	}
	return cmd
}

func runMeasure(ctx context.Context, term *terminal, p *rig.Profile, o measureOptions) error {
	result, err := measureAttended(ctx, term, p, o)
	if result.Folder == "" && err != nil {
		return err
	}
	if unprinted := printResult(term, result, func(w io.Writer) { printOutcome(w, result) }); unprinted != nil {
		err = errors.Join(err, unprinted)
	} else if err != nil && term.oneScreen() && result.Findings.Has(session.CodeBrokenOff) {
		err = shownError{err}
	}
	switch {
	case err == nil:
		return judged(result.Findings)
	case errors.Is(err, context.Canceled):
		return err
	}
	return fmt.Errorf("%w: %w", verdictError{verdict.Failed}, err)
}

// shownError is one that the findings have just put on the screen.
type shownError struct{ error }

func (e shownError) Error() string { return "the session was broken off; see above" }

func (e shownError) Unwrap() error { return e.error }

// measureAttended runs the session with the keyboard watched and the progress shown.
func measureAttended(ctx context.Context, term *terminal, p *rig.Profile, o measureOptions) (*session.Result, error) {
	ctx, keys, release := attend(ctx, term)
	defer release()
	screen := keys.screen
	screen.errorsFollow = true
	o.Log = screen
	var s *session.Session
	o.Confirm = func(context.Context, *session.Checkup) error { return nil }
	if !o.Simulate && !o.yes {
		o.Prompt = keys.prompt
		o.Confirm = func(ctx context.Context, checkup *session.Checkup) error {
			printCheckup(screenLines{screen}, checkup, p.Rate())
			question := fmt.Sprintf("The take lasts %s. Is the person seated and ready, and may it start?", spoken(checkup.Plan.Sound))
			if checkup.Sound.Seating == nil {
				return askLeave(ctx, question, keys.ask)
			}
			screen.say("Answer l to listen to the seating again.")
			return askLeave(ctx, question, listeningAgain(s, keys))
		}
	}
	s = session.New(p, o.Options)
	defer screen.follow(s.Progress)()
	return s.Measure(ctx)
}

// printOutcome writes a result: the verdict first, then what there is and what to do next.
func printOutcome(w io.Writer, r *session.Result) {
	printVerdict(w, r.Findings)
	if r.Folder == "" {
		fmt.Fprintln(w, "Nothing was moved, and no session was written.")
		return
	}
	fmt.Fprintln(w)
	kind := "recording"
	if r.Simulated {
		kind = "simulated recording"
	}
	printFact(w, "Session", "%s, with %s of %s", r.Folder, spoken(r.Seconds), kind)
	if e := r.Exposure; e != nil && r.Take == "recorded" {
		printExposure(w, e)
	}
	if r.Report != nil {
		printReport(w, r.Report)
		printAccuracy(w, r)
	}
	if r.Pose != nil && !finding.Pose.In(r.Findings) {
		printFact(w, "Pose", "%s", strings.TrimPrefix(r.Pose.String(), seat.Preamble))
	}
	if r.Page != "" {
		printFact(w, "Report", "%s", r.Page)
	}
	switch {
	case r.SOFA != "":
		printFact(w, "Responses", "%s: %d directions, %d taps at %g Hz", r.SOFA, r.Directions, r.Taps, r.SampleRate)
	case r.Take == "recording":
		fmt.Fprintf(w, "Complete its files with: hrtfrig recover %s\n", r.Folder)
	case r.Seconds > 0 && (r.Verdict < verdict.Failed || r.Findings.Has(session.CodeBrokenOff)):
		fmt.Fprintf(w, "Identify what it holds with: hrtfrig identify %s --out hrir.sofa\n", r.Folder)
	case r.Seconds > 0:
		fmt.Fprintln(w, "No responses were written, since they would be wrong. 'hrtfrig identify --accept-failed' gives them all the same.")
	}
}
