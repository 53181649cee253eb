package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"hrtfrig/internal/file/atomicfile"
	"hrtfrig/internal/testkit/survey"
	"hrtfrig/verdict"
)

// The sessions of survey.Reporting that are reported. Whoever changes a constant of the budget after seeing them moves on
// to fresh numbers.
const firstReported, reported = 400, 200

// verdictPlot is written beside the document.
const verdictPlot = "verdicts.svg"

// verdictTable holds the verdicts of drawn sessions against the truth. It prints each outcome as it comes.
func verdictTable(document string) table {
	count := func(ctx context.Context) ([]string, error) {
		outcomes, err := survey.Run(ctx, survey.Reporting.Cases(firstReported, reported), "",
			func(o survey.Outcome) { fmt.Fprintln(os.Stderr, o) })
		if err != nil {
			return nil, err
		}
		return verdictRows(outcomes), atomicfile.Write(filepath.Join(filepath.Dir(document), verdictPlot), plotVerdicts(outcomes))
	}
	return table{name: "verdicts", header: "Sessions|Count|Inaudible|Called good|False good|False alarm|Stopped|Lost", jobs: []job{count}}
}

func verdictRows(all []survey.Outcome) (rows []string) {
	add := func(name string, belongs func(survey.Outcome) bool) {
		some := slices.DeleteFunc(slices.Clone(all), func(o survey.Outcome) bool { return !belongs(o) })
		var inaudible, good int
		for _, o := range some {
			if o.Worst() <= 1 {
				inaudible++
			}
			if o.Result.Verdict == verdict.Good {
				good++
			}
		}
		t := survey.Tally(some)
		rows = append(rows, fmt.Sprintf("%s|%d|%d|%d|%d|%d|%d|%d",
			name, len(some), inaudible, good, t[survey.FalseGood], t[survey.FalseAlarm], t[survey.Stopped], t[survey.Lost]))
	}
	add("**all**", func(survey.Outcome) bool { return true })
	for _, head := range survey.Reporting.Heads {
		add(head.Name, func(o survey.Outcome) bool { return o.Head == head })
	}
	for _, room := range []string{"none", "chamber", "booth", "office"} {
		add("room: "+room, func(o survey.Outcome) bool { return o.Room == room })
	}
	add("one pass", func(o survey.Outcome) bool { return o.OnePass })
	add("with a fault", func(o survey.Outcome) bool { return o.Fault != "" })
	return rows
}

// The plot's axes are logarithmic, in times the audible limit. What lies beyond them is drawn on the frame.
const (
	leastPlotted, mostPlotted = 0.1, 10
	margin, side              = 50, 360 // pixels
)

func plotX(times float64) float64 {
	return margin + side*math.Log(min(max(times, leastPlotted), mostPlotted)/leastPlotted)/math.Log(mostPlotted/leastPlotted)
}

func plotY(times float64) float64 { return 2*margin + side - plotX(times) }

// plotVerdicts draws the predicted error against the true one, as SVG.
func plotVerdicts(outcomes []survey.Outcome) []byte {
	var svg strings.Builder
	put := func(format string, args ...any) { fmt.Fprintf(&svg, format+"\n", args...) }
	const size, far = 2*margin + side, margin + side
	put(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%[1]d" font-family="sans-serif" font-size="12" text-anchor="middle">`,
		size)
	put(`<rect width="100%%" height="100%%" fill="#fff"/>`)
	put(`<path d="M%.0f %dV%dH%d V%[2]dz" fill="#fdf3dc"/>`, plotX(survey.MostGood), margin, far, far)
	put(`<path d="M%.0f %dV%dH%[2]d V%[2]dz" fill="#e3f4ee"/>`, plotX(survey.LeastAlarming), margin, far)
	put(`<path d="M%d %[1]dH%dV%[2]dH%[1]dzM%[1]d %[2]dL%[2]d %[1]dM%[1]d %.0[3]fH%[2]d" fill="none" stroke="#888"/>`, margin, far, plotY(1))
	for _, times := range []float64{leastPlotted, 0.3, survey.LeastAlarming, survey.MostGood, 3, mostPlotted} {
		put(`<text x="%.0f" y="%d">%g</text>`, plotX(times), far+16, times)
	}
	for _, times := range []float64{leastPlotted, 0.3, 1, 3, mostPlotted} {
		put(`<text x="%d" y="%.0f">%g</text>`, margin-14, plotY(times)+4, times)
	}
	put(`<text x="%d" y="%d">True error, in times the audible limit</text>`, size/2, far+38)
	put(`<text transform="translate(16 %d) rotate(-90)">Predicted error</text>`, size/2)
	put(`<text x="%.0f" y="%d">must be good</text>`, plotX(0.25), margin+16)
	put(`<text x="%.0f" y="%d">must not be good</text>`, plotX(3.5), far-8)
	put(`<text x="%d" y="%d"><tspan fill="#0072b2">● called good</tspan> `+
		`<tspan fill="#d55e00">○ alarm, by the budget or another finding</tspan></text>`,
		size/2, margin-14)
	for _, o := range outcomes {
		if o.Scores == nil || o.Result.Budget == nil {
			continue
		}
		paint := `fill="none" stroke="#d55e00"`
		if o.Result.Verdict == verdict.Good {
			paint = `fill="#0072b2"`
		}
		put(`<circle cx="%.0f" cy="%.0f" r="3" %s/>`, plotX(o.Worst()), plotY(o.Result.Budget.Worst()), paint)
	}
	put(`</svg>`)
	return []byte(svg.String())
}
