package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"hrtfrig/calibration"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/measure/methods"
	"hrtfrig/rig"
)

func printCalibration(w io.Writer, c *calibration.Calibration, p *rig.Profile) {
	kind := ""
	if c.Setup.Simulated {
		kind = " (simulated)"
	}
	fmt.Fprintf(w, "Calibration of %s%s, %s, %.0f °C\n", c.Rig, kind, c.Date.Local().Format("2 January 2006 15:04"), c.Temperature)
	fmt.Fprintf(w, "Sweeps of %.3g s at %.1f dB, %.0f s in all\n\n", c.Stimulus.Seconds, c.Stimulus.Level, c.Stimulus.Total)
	if !finding.NothingHeard.In(c.Findings) {
		printLoudspeakers(w, c)
		printRigFigures(w, c, p)
		printRecommendation(w, c.Recommendation, p)
	}
	printVerdict(w, c.Findings)
}

func printLoudspeakers(w io.Writer, c *calibration.Calibration) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "No\tOut\tElev\tDist\tError\tLevel\tTrim\tPol\tBand\tSNR\tTHD\tDecay\tEcho\t")
	fmt.Fprintln(table, "\t\t°\tm\tcm\tdB\tdB\t\tHz\tdB\t%\tms\tdB at ms\t")
	for m, l := range c.Loudspeakers {
		placing := c.Setup.Loudspeakers[m]
		fmt.Fprintf(table, "%d\t%d\t%g\t", m+1, placing.Output, placing.Elevation)
		if l.Dead {
			fmt.Fprint(table, strings.Repeat("-\t", 10))
		} else {
			thd, echo, polarity := "-", "-", "+"
			if l.THD != nil {
				thd = fmt.Sprintf("%.2f", 100*dsp.Amplitude(*l.THD))
			}
			if l.Reflection != nil {
				echo = fmt.Sprintf("%.0f at %.1f", l.Reflection.Level, 1000*l.Reflection.Delay)
			}
			if l.Polarity < 0 {
				polarity = "rev"
			}
			fmt.Fprintf(table, "%.3f\t%+.1f\t%.1f\t%+.1f\t%s\t%.0f-%.0fk\t%.0f\t%s\t%.1f\t%s\t", l.Distance, 100*l.DistanceError,
				l.Level, l.Trim, polarity, l.BandLow, l.BandHigh/1000, l.SNR, thd, 1000*l.Decay, echo)
		}
		var codes []string
		for _, f := range c.Findings {
			if f.Loudspeaker == m+1 {
				codes = append(codes, f.Code)
			}
		}
		if len(codes) > 0 {
			fmt.Fprintf(table, "  <- %s", strings.Join(codes, ", "))
		}
		fmt.Fprintln(table)
	}
	fmt.Fprintln(table)
	_ = table.Flush()
}

func printRigFigures(w io.Writer, c *calibration.Calibration, p *rig.Profile) {
	row := func(name, format string, args ...any) {
		fmt.Fprintf(w, "%-13s %s\n", name, fmt.Sprintf(format, args...))
	}
	latency := fmt.Sprintf("%.1f samples (%.1f ms)", c.Latency, 1000*c.Latency/c.Setup.SampleRate)
	if c.Loopback {
		row("Latency", "%s by the loopback", latency)
	} else {
		row("Latency", "about %s; without a loopback the mean distance is the profile's, and only differences are measured", latency)
	}
	switch {
	case c.Offset == nil:
		row("Position", "this arc has too few loudspeakers to show where the microphones stand")
	case c.Offset.Significant:
		row("Position", "%s", c.Offset)
	default:
		row("Position", "no offset of the microphones stands out of the loudspeakers' own scatter")
	}
	for ear, name := range []string{"Left input", "Right input"} {
		microphone, absolute := c.Microphones[ear], ""
		if microphone.FullScale != 0 {
			absolute = fmt.Sprintf(", full scale %.1f dB SPL by the %s", microphone.FullScale, microphone.Source)
		}
		if microphone.Corrected {
			absolute += ", response corrected"
		}
		row(name, "median level %.1f dB%s", microphone.Level, absolute)
	}
	turn := calibration.Excitation(p)
	if spl, known := c.SPL(turn); known {
		revolution := methods.Resolve(p, c).Table.Revolution
		exposure, _ := c.Exposure(turn, revolution)
		row("A turn", "%.0f dB SPL, %.0f dB(A), %.2g %% of a daily dose in %s", spl, exposure.LAeq, 100*exposure.Dose, revolution)
	} else {
		row("A turn", "dB SPL unknown, so limits.spl is not enforced; use --calibrator or state microphones.*.full_scale")
	}
	if !c.Previous.IsZero() {
		level, response, distance := 0.0, 0.0, 0.0
		for _, l := range c.Loudspeakers {
			if d := l.Drift; d != nil {
				level, response, distance = max(level, d.Level, -d.Level), max(response, d.Response), max(distance, d.Distance, -d.Distance)
			}
		}
		row("Drift", "since %s at most %.2f dB in level, %.2f dB in response, %.1f mm in distance",
			c.Previous.Local().Format("2 January 2006"), level, response, 1000*distance)
	}
	fmt.Fprintln(w)
}

func printRecommendation(w io.Writer, r calibration.Recommendation, p *rig.Profile) {
	var leakage float64
	for _, l := range r.Leakage {
		if l.Taps == r.Taps {
			leakage = l.Level
		}
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "Setting\tProfile\tRecommended\tSet by")
	fmt.Fprintf(table, "excitation.taps\t%s\t%d\tleakage of %.0f dB\n", orAuto("%g", float64(p.Excitation.Taps)), r.Taps, leakage)
	fmt.Fprintf(table, "excitation.level\t%g dB\t%g dB\t%s\n", p.Excitation.Level, r.Level, r.LevelReason)
	fmt.Fprintf(table, "table.revolution\t%s\t%g s or more\t%s\n\n",
		orAuto("%g s", p.Table.Revolution.Seconds()), r.Revolution, r.RevolutionReason)
	_ = table.Flush()
}

// orAuto writes a setting for which 0 stands for "auto".
func orAuto(format string, value float64) string {
	if value == 0 {
		return "auto"
	}
	return fmt.Sprintf(format, value)
}
