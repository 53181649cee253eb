package report

import (
	"fmt"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"hrtfrig/hrir"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/verdict"
)

// budgetSection is empty without a budget.
func budgetSection(b *budget.Budget) section {
	if b == nil {
		return section{}
	}
	part := section{Title: "Error budget", Header: []string{"Source", "ILD (dB)", "ITD (µs)", "ERB (dB)", "Times the limit"}}
	part.fact("Estimated error", "%s", b.Summary())
	part.fact("Audible from", "%s", budget.Scores{ILD: hrir.AudibleILD, ITD: hrir.AudibleITD, ERB: hrir.AudibleERB})
	if b.Audible() {
		part.fact("Cure", "%s", b.Shares[0].Cure)
	}
	for _, blind := range b.Unchecked {
		part.fact("Not checked", "%s", blind.Why)
	}
	lines := slices.Concat([]budget.Share{{Source: "all", Scores: b.Scores}}, b.Shares)
	for _, s := range lines {
		r := row{Cells: []string{
			string(s.Source), fmt.Sprintf("%.2f", s.ILD), fmt.Sprintf("%.1f", s.ITD), fmt.Sprintf("%.2f", s.ERB), fmt.Sprintf("%.2f", s.Worst()),
		}}
		if s.Worst() > 1 {
			r.Level = verdict.Doubtful
		}
		part.Rows = append(part.Rows, r)
	}
	part.Figures = []figure{budgetFigure(lines)}
	return part
}

// budgetFigure has three bars for each line, the first line at the top.
func budgetFigure(lines []budget.Share) figure {
	const longest = 4 // times the limit
	p := newPlot("Error, in times the audible limit", "")
	var names plot.ConstantTicks
	for i, s := range lines {
		names = append(names, plot.Tick{Value: float64(-i), Label: string(s.Source) + "   "}) // room for a wider font
	}
	for column, score := range []struct {
		name   string
		colour color.Color
		of     func(budget.Scores) float64
	}{
		{"ILD", skyBlue, func(s budget.Scores) float64 { return s.ILD / hrir.AudibleILD }},
		{"ITD", vermilion, func(s budget.Scores) float64 { return s.ITD / hrir.AudibleITD }},
		{"ERB", blue, func(s budget.Scores) float64 { return s.ERB / hrir.AudibleERB }},
	} {
		style := draw.LineStyle{Color: score.colour, Width: vg.Length(min(8, 40/float64(len(lines))))}
		for i, s := range lines {
			y := 0.25*float64(1-column) - float64(i)
			p.Add(&plotter.Line{XYs: plotter.XYs{{Y: y}, {X: min(longest, score.of(s.Scores)), Y: y}}, LineStyle: style})
		}
		p.Legend.Add(score.name, &plotter.Line{LineStyle: style})
	}
	addLine(p, plotter.XYs{{X: 1, Y: 0.5}, {X: 1, Y: 0.5 - float64(len(lines))}}, grey, true)
	p.Y.Tick.Length = 0
	p.X.Min, p.X.Max, p.Y.Tick.Marker, p.Legend.Top = 0, 1.25*p.X.Max, names, false
	return newFigure(p, "Error by source", fmt.Sprintf("What each source alone would leave in the finished file, estimated from the take. "+
		"The dashed line is the limit. Bars end at %d.", longest))
}
