package main

import (
	"io"

	"hrtfrig/session"
)

// printAccuracy writes the budget of finished responses, or what the estimator expects of raw ones.
func printAccuracy(w io.Writer, r *session.Result) {
	b := r.Budget
	if b == nil {
		if a := r.Report.Accuracy; a != nil {
			printFact(w, "Estimated error", "%.1f dB NMSE, %.2f dB ERB, %.2f dB ILD", a.NMSE, a.ERB, a.ILD)
		}
		return
	}
	printFact(w, "Estimated error", "%s", b.Summary())
	// Added in squares, a share below this part of the whole changes it by less than 3 %.
	const slight = 0.25
	for _, s := range b.Shares {
		if s.Worst() > slight*b.Worst() {
			printFact(w, "  "+string(s.Source), "%s", s.Scores)
		}
	}
}
