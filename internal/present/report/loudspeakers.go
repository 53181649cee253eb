package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"hrtfrig/calibration"
	"hrtfrig/internal/dsp"
	"hrtfrig/verdict"
)

// medianLevel is that of the loudspeakers that were heard, in dB.
func medianLevel(c *calibration.Calibration) float64 {
	var levels []float64
	for _, l := range c.Loudspeakers {
		if !l.Dead {
			levels = append(levels, l.Level)
		}
	}
	return dsp.Median(levels)
}

// octave places a frequency in Hz on an axis with octaveTicks.
func octave(hz float64) float64 { return math.Log2(hz / 1000) }

func (c Calibration) responses() figure {
	p, typical := newPlot("Frequency (kHz)", "Level against the median (dB)"), medianLevel(c.Calibration)
	curve := func(l calibration.Loudspeaker) (points plotter.XYs) {
		for b, hz := range c.Frequencies {
			points = append(points, plotter.XY{X: octave(hz), Y: l.Response[b] - typical})
		}
		return points
	}
	for _, l := range c.Loudspeakers {
		if l.Verdict == verdict.Good {
			addLine(p, curve(l), blue, false)
		}
	}
	// Those that did not pass are drawn on top.
	var faulty *plotter.Line
	for _, l := range c.Loudspeakers {
		if !l.Dead && l.Verdict != verdict.Good {
			faulty = addLine(p, curve(l), vermilion, true)
		}
	}
	if faulty != nil {
		p.Legend.Add("did not pass", faulty)
	}
	t := c.Profile.Calibration.Tolerances
	limit := plotter.XYs{{X: octave(float64(t.BandLow)), Y: -10}, {X: octave(float64(t.BandHigh)), Y: -10}}
	p.Legend.Add("usable band's limit", addLine(p, limit, grey, true))
	p.X.Tick.Marker, p.Legend.Top = octaveTicks, false
	p.Y.Min, p.Y.Max = -30, 15
	return newFigure(p, "Responses", "Every loudspeaker at the centre of the head, in sixths of an octave.")
}

// departures sets each response against its earlier self, or else against the others.
func (c Calibration) departures() figure {
	title, caption, span := "Response against the others", "Each loudspeaker less the median response.", 8.0
	if c.Earlier != nil {
		title, caption = "Response against last time", "Each loudspeaker less its own earlier response."
		span = 3 * float64(c.Profile.Calibration.Tolerances.LevelDrift)
	}
	usual := make([]float64, len(c.Frequencies))
	for b := range usual {
		var levels []float64
		for _, l := range c.Loudspeakers {
			levels = append(levels, l.Response[b])
		}
		usual[b] = dsp.Median(levels)
	}
	var values [][]float64
	for m, l := range c.Loudspeakers {
		row, dead := slices.Clone(l.Response), l.Dead
		if c.Earlier != nil {
			usual, dead = c.Earlier.Loudspeakers[m].Response, dead || c.Earlier.Loudspeakers[m].Dead
		}
		for b := range row {
			row[b] -= usual[b]
			if dead {
				row[b] = math.NaN()
			}
		}
		values = append(values, row)
	}
	p := newPlot("Frequency (kHz)", "Loudspeaker")
	p.X.Tick.Marker, p.Y.Tick.Marker = octaveTicks, numberTicks(len(c.Loudspeakers))
	return heat{
		values: byRows(values), left: octave(c.Frequencies[0]), right: octave(c.Frequencies[len(c.Frequencies)-1]),
		bottom: 0.5, top: float64(len(c.Loudspeakers)) + 0.5, low: -span, high: span, unit: " dB", colours: moreland.SmoothBlueRed(),
	}.figure(p, title, caption)
}

// quantity is one figure of every loudspeaker, and its limits.
type quantity struct {
	title, axis, caption string
	limits               []float64
	// value is NaN where there is none.
	value func(c *calibration.Calibration, l *calibration.Loudspeaker) float64
}

func distanceError(_ *calibration.Calibration, l *calibration.Loudspeaker) float64 {
	return 100 * l.DistanceError
}

func levelExcess(c *calibration.Calibration, l *calibration.Loudspeaker) float64 {
	return l.Level - medianLevel(c)
}

func thdPercent(_ *calibration.Calibration, l *calibration.Loudspeaker) float64 {
	if l.THD == nil {
		return math.NaN()
	}
	return 100 * dsp.Amplitude(*l.THD)
}

func peakSNR(_ *calibration.Calibration, l *calibration.Loudspeaker) float64 { return l.SNR }

func (c Calibration) figures() []figure {
	t := c.Profile.Calibration.Tolerances
	figures := []figure{c.responses(), c.departures()}
	for _, q := range []quantity{{
		title: "Delay", axis: "Distance error (cm)", caption: "The delay as a distance, less the profile's. 1 cm is 29 µs.",
		limits: []float64{-100 * float64(t.Distance), 100 * float64(t.Distance)}, value: distanceError,
	}, {
		title: "Level", axis: "Against the median (dB)", caption: "From 500 Hz to 8 kHz, before the trims.",
		limits: []float64{-float64(t.Level), float64(t.Level)}, value: levelExcess,
	}, {
		title: "Distortion", axis: "THD (%)", caption: "Orders 2 to 5. There is no mark where they are lost in the noise.",
		limits: []float64{100 * float64(t.THD)}, value: thdPercent,
	}, {
		title: "Noise", axis: "Peak SNR (dB)", caption: "The peak of the response over its noise floor.",
		limits: []float64{float64(t.SNR)}, value: peakSNR,
	}} {
		figures = append(figures, c.figure(q))
	}
	return figures
}

// points are those of the loudspeakers whose verdict lies between two levels. c may be nil.
func (q quantity) points(c *calibration.Calibration, best, worst verdict.Level) (all plotter.XYs) {
	if c == nil {
		return nil
	}
	for m := range c.Loudspeakers {
		if l := &c.Loudspeakers[m]; !l.Dead && l.Verdict >= best && l.Verdict <= worst && !math.IsNaN(q.value(c, l)) {
			all = append(all, plotter.XY{X: float64(m + 1), Y: q.value(c, l)})
		}
	}
	return all
}

func (c Calibration) figure(q quantity) figure {
	p, end := newPlot("Loudspeaker", q.axis), float64(len(c.Loudspeakers))+0.5
	for _, limit := range q.limits {
		addLine(p, plotter.XYs{{X: 0.5, Y: limit}, {X: end, Y: limit}}, grey, true)
	}
	addMarks(p, "last time", q.points(c.Earlier, verdict.Good, verdict.Failed), grey, draw.RingGlyph{})
	addMarks(p, "passed", q.points(c.Calibration, verdict.Good, verdict.Good), blue, draw.CircleGlyph{})
	addMarks(p, "did not pass", q.points(c.Calibration, verdict.Doubtful, verdict.Failed), vermilion, draw.PyramidGlyph{})
	p.Y.Min, p.X.Tick.Marker = min(p.Y.Min, 0), numberTicks(len(c.Loudspeakers))
	leaveRoom(p, 0.1, 0.36)
	return newFigure(p, q.title, q.caption+" Dashed is the tolerance.")
}

func (c Calibration) loudspeakers() section {
	part := section{Title: "Loudspeakers", Figures: c.figures(), Header: []string{
		"No.", "Output", "Elev. (°)", "Distance (m)", "Level (dB)", "Trim (dB)", "Polarity",
		"Band (Hz)", "SNR (dB)", "THD (%)", "Decay (ms)", "Echo", "Verdict",
	}}
	for m := range c.Loudspeakers {
		l, placed := &c.Loudspeakers[m], c.Setup.Loudspeakers[m]
		names := []string{fmt.Sprint(m + 1), fmt.Sprint(placed.Output), fmt.Sprint(placed.Elevation)}
		part.Rows = append(part.Rows, row{l.Verdict, slices.Concat(names, measuredCells(l), []string{l.Verdict.String()})})
	}
	return part
}

func measuredCells(l *calibration.Loudspeaker) []string {
	thd, echo, polarity := "–", "–", "+"
	if l.THD != nil {
		thd = fmt.Sprintf("%.2f", thdPercent(nil, l))
	}
	if l.Reflection != nil {
		echo = fmt.Sprintf("%.0f dB at %.1f ms", l.Reflection.Level, 1000*l.Reflection.Delay)
	}
	if l.Polarity < 0 {
		polarity = "reversed"
	}
	cells := []string{
		fmt.Sprintf("%.3f", l.Distance), fmt.Sprintf("%.1f", l.Level), fmt.Sprintf("%+.1f", l.Trim), polarity,
		fmt.Sprintf("%.0f–%.0fk", l.BandLow, l.BandHigh/1000), fmt.Sprintf("%.0f", l.SNR), thd, fmt.Sprintf("%.1f", 1000*l.Decay), echo,
	}
	if l.Dead {
		return slices.Repeat([]string{"–"}, len(cells))
	}
	return cells
}
