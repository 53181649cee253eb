package main

import (
	"errors"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"hrtfrig/internal/present/report"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/rig"
	"hrtfrig/session"
	"hrtfrig/verdict"
)

func init() { commands = append(commands, newReportCommand) }

type reportResult struct {
	Verdict verdict.Level `json:"verdict"`
	Report  string        `json:"report"`
}

func newReportCommand(term *terminal) *cobra.Command {
	var out, file string
	var force, simulate bool
	cmd := &cobra.Command{
		Use:   "report SESSION",
		Short: "Write the HTML report of a session, or of a rig's calibration",
		Long: `Write a session's report.html anew, or with --rig the report of that rig's latest calibration.
'hrtfrig measure' and 'hrtfrig calibrate' write theirs by themselves.`,
		Example: "  hrtfrig report sessions/P017\n  hrtfrig report --rig lab.yaml --out calibration.html",
	}
	cmd.Flags().StringVar(&out, "out", "", "the file to write (default: report.html in the session)")
	cmd.Flags().StringVar(&file, "rig", "", "report on this rig's calibration instead")
	cmd.Flags().BoolVar(&simulate, "simulate", false, "with --rig: on its simulated calibration")
	addForceFlag(cmd, &force)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 1 || (len(args) == 1) == (file != "") {
			return usageError{errors.New("name one session, or a rig with --rig")}
		}
		result := reportResult{Report: out}
		var err error
		if file != "" {
			result.Verdict, err = reportCalibration(file, simulate, out, force)
		} else {
			if out == "" {
				result.Report, force = filepath.Join(args[0], sessiondir.ReportFile), true
			}
			result.Verdict, err = reportSession(cmd, args[0], result.Report, force)
		}
		if err != nil {
			return err
		}
		return printResult(term, result, func(w io.Writer) {
			printFact(w, "Report", "%s; the verdict is %s", result.Report, result.Verdict)
		})
	}
	return cmd
}

func reportSession(cmd *cobra.Command, path, out string, force bool) (verdict.Level, error) {
	if raw := session.RawFiles(path); raw != nil {
		if err := checkOutput(out, force, append(raw, filepath.Join(path, sessiondir.SOFAFile))...); err != nil {
			return 0, err
		}
	}
	result, err := session.Report(cmd.Context(), path, out)
	if err != nil {
		return 0, err
	}
	return result.Verdict, nil
}

func reportCalibration(file string, simulate bool, out string, force bool) (verdict.Level, error) {
	p, err := rig.Load(file)
	if err := errors.Join(err, checkOutput(out, force, file)); err != nil {
		return 0, err
	}
	page, err := report.Latest(p, simulate)
	if err != nil {
		return 0, err
	}
	return page.Findings.Worst(), page.Write(out)
}
