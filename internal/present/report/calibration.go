package report

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"hrtfrig/calibration"
	"hrtfrig/internal/dsp"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// Calibration is what a report says of one. Earlier may be nil.
type Calibration struct {
	*calibration.Calibration
	Earlier    *calibration.Calibration
	Tolerances rig.Tolerances
}

var calibrationMeanings = [...]string{
	verdict.Good:     "The rig is fit to measure.",
	verdict.Doubtful: "The rig may measure, but read the reasons.",
	verdict.Failed:   "Cure the faults, and calibrate again.",
}

// Write replaces the file in one step.
func (c Calibration) Write(path string) error {
	if c.Earlier != nil && (len(c.Earlier.Loudspeakers) != len(c.Loudspeakers) || len(c.Earlier.Frequencies) != len(c.Frequencies)) {
		c.Earlier = nil
	}
	level := c.Findings.Worst()
	p := &page{
		Title: "Calibration of " + c.Rig, Subtitle: fmt.Sprintf("%s, %.0f °C", c.Date.Format("2 January 2006, 15:04 MST"), c.Temperature),
		Simulated: c.Setup.Simulated, Verdict: level, Meaning: calibrationMeanings[level], Findings: c.Findings.WorstFirst(),
	}
	if r := c.Recommendation; r.Taps > 0 {
		advice := section{Title: "Recommendation"}
		advice.fact("Slot", "%d taps or more; the profile has %d", r.Taps, c.Taps)
		advice.fact("Level", "%g dB, set by %s", r.Level, r.LevelReason)
		advice.fact("Turn", "%g s or more, set by %s", r.Revolution, r.RevolutionReason)
		p.Sections = append(p.Sections, advice, c.table(section{Title: "Loudspeakers", Figures: append(c.responses(), c.figures()...)}))
	}
	origin := section{Title: "Provenance"}
	origin.fact("Sweeps", "%.3g s from %g Hz at %.1f dB, %.0f s in all", c.Stimulus.Seconds, c.Stimulus.Start, c.Stimulus.Level, c.Stimulus.Total)
	origin.fact("Audio device", "%s", c.Setup.Device)
	origin.fact("Fingerprint", "%s", c.Fingerprint)
	for ear, microphone := range c.Microphones {
		if microphone.FullScale != 0 {
			origin.fact("Full scale, "+earNames[ear], "%.1f dB SPL, by the %s", microphone.FullScale, microphone.Source)
		}
	}
	if c.Earlier != nil {
		origin.fact("Last time", "%s", c.Earlier.Date.Format("2 January 2006, 15:04 MST"))
	}
	p.Sections = append(p.Sections, origin)
	return p.write(path)
}

func medianLevel(c *calibration.Calibration) float64 {
	var levels []float64
	for _, l := range c.Loudspeakers {
		if !l.Dead {
			levels = append(levels, l.Level)
		}
	}
	return dsp.Median(levels)
}

func (c Calibration) responses() []figure {
	p, typical := newPlot("Frequency (kHz)", "Level against the median (dB)"), medianLevel(c.Calibration)
	octave := func(hz float64) float64 { return math.Log2(hz / 1000) }
	for _, passed := range []bool{true, false} {
		var last *plotter.Line
		for _, l := range c.Loudspeakers {
			if l.Dead || (l.Verdict == verdict.Good) != passed {
				continue
			}
			var points plotter.XYs
			for b, hz := range c.Frequencies {
				points = append(points, plotter.XY{X: octave(hz), Y: l.Response[b] - typical})
			}
			last = addLine(p, points, map[bool]color.Color{true: blue, false: vermilion}[passed], !passed)
		}
		if last != nil && !passed {
			p.Legend.Add("did not pass", last)
		}
	}
	p.Legend.Add("usable band's limit", addLine(p, plotter.XYs{{X: octave(float64(c.Tolerances.BandLow)), Y: -10}, {X: octave(float64(c.Tolerances.BandHigh)), Y: -10}}, grey, true))
	p.X.Tick.Marker, p.Y.Min, p.Y.Max, p.Legend.Top = octaveTicks, -30, 15, false
	figures := []figure{newFigure(p, "Responses", "Every loudspeaker at the centre of the head, in sixths of an octave.")}

	title, caption, span := "Response against the others", "Each loudspeaker less the median response.", 8.0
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
			title, caption, span = "Response against last time", "Each loudspeaker less its own earlier response.", 3*float64(c.Tolerances.LevelDrift)
			usual, dead = c.Earlier.Loudspeakers[m].Response, dead || c.Earlier.Loudspeakers[m].Dead
		}
		for b := range row {
			if row[b] -= usual[b]; dead {
				row[b] = math.NaN()
			}
		}
		values = append(values, slices.Repeat([][]float64{row}, 8)...) // so that rows stay apart when it is scaled
	}
	p = newPlot("Frequency (kHz)", "Loudspeaker")
	p.X.Tick.Marker, p.Y.Tick.Marker = octaveTicks, c.numberTicks()
	return append(figures, heat{values, octave(c.Frequencies[0]), octave(c.Frequencies[len(c.Frequencies)-1]), 0.5, float64(len(c.Loudspeakers)) + 0.5,
		-span, span, " dB", moreland.SmoothBlueRed()}.figure(p, title, caption))
}

// quantity is one figure of every loudspeaker, and its limits. value is NaN where there is none.
type quantity struct {
	title, axis, caption string
	limits               []float64
	value                func(c *calibration.Calibration, l *calibration.Loudspeaker) float64
}

func thdPercent(_ *calibration.Calibration, l *calibration.Loudspeaker) float64 {
	if l.THD == nil {
		return math.NaN()
	}
	return 100 * dsp.Amplitude(*l.THD)
}

func (c Calibration) figures() (figures []figure) {
	t := c.Tolerances
	type loudspeaker = calibration.Loudspeaker
	for _, q := range []quantity{
		{"Delay", "Distance error (cm)", "The delay as a distance, less the profile's. 1 cm is 29 µs. Dashed is the tolerance.", []float64{-100 * float64(t.Distance), 100 * float64(t.Distance)},
			func(_ *calibration.Calibration, l *loudspeaker) float64 { return 100 * l.DistanceError }},
		{"Level", "Against the median (dB)", "From 500 Hz to 8 kHz, before the trims. Dashed is the tolerance.", []float64{-float64(t.Level), float64(t.Level)},
			func(c *calibration.Calibration, l *loudspeaker) float64 { return l.Level - medianLevel(c) }},
		{"Distortion", "THD (%)", "Orders 2 to 5. There is no mark where they are lost in the noise. Dashed is the tolerance.", []float64{100 * float64(t.THD)}, thdPercent},
		{"Decay", "Time to −60 dB (ms)", "The line is the slot's length. What outlasts it must be faint, which the recommendation weighs.", []float64{1000 * float64(c.Taps) / c.Setup.SampleRate},
			func(_ *calibration.Calibration, l *loudspeaker) float64 { return 1000 * l.Decay }},
	} {
		figures = append(figures, c.figure(q))
	}
	return figures
}

func (c Calibration) numberTicks() plot.Ticker {
	return ticksEvery(math.Ceil(float64(len(c.Loudspeakers)) / 8))
}

func (c Calibration) figure(q quantity) figure {
	points := func(of *calibration.Calibration, keep func(verdict.Level) bool) (all plotter.XYs) {
		for m := 0; of != nil && m < len(of.Loudspeakers); m++ {
			if l := &of.Loudspeakers[m]; !l.Dead && keep(l.Verdict) && !math.IsNaN(q.value(of, l)) {
				all = append(all, plotter.XY{X: float64(m + 1), Y: q.value(of, l)})
			}
		}
		return all
	}
	p, end := newPlot("Loudspeaker", q.axis), float64(len(c.Loudspeakers))+0.5
	for _, limit := range q.limits {
		addLine(p, plotter.XYs{{X: 0.5, Y: limit}, {X: end, Y: limit}}, grey, true)
	}
	addMarks(p, "last time", points(c.Earlier, func(verdict.Level) bool { return true }), grey, draw.RingGlyph{})
	addMarks(p, "passed", points(c.Calibration, func(l verdict.Level) bool { return l == verdict.Good }), blue, draw.CircleGlyph{})
	addMarks(p, "did not pass", points(c.Calibration, func(l verdict.Level) bool { return l != verdict.Good }), vermilion, draw.PyramidGlyph{})
	p.Y.Min, p.X.Tick.Marker = min(p.Y.Min, 0), c.numberTicks()
	leaveRoom(p, 0.1, 0.36)
	return newFigure(p, q.title, q.caption)
}

func (c Calibration) table(part section) section {
	part.Header = []string{"No.", "Output", "Elev. (°)", "Distance (m)", "Level (dB)", "Trim (dB)", "Polarity", "Band (Hz)", "SNR (dB)", "THD (%)", "Decay (ms)", "Echo", "Verdict"}
	for m := range c.Loudspeakers {
		l, placed := &c.Loudspeakers[m], c.Setup.Loudspeakers[m]
		thd, echo := "–", "–"
		if l.THD != nil {
			thd = fmt.Sprintf("%.2f", thdPercent(nil, l))
		}
		if l.Reflection != nil {
			echo = fmt.Sprintf("%.0f dB at %.1f ms", l.Reflection.Level, 1000*l.Reflection.Delay)
		}
		figures := []string{
			fmt.Sprintf("%.3f", l.Distance), fmt.Sprintf("%.1f", l.Level), fmt.Sprintf("%+.1f", l.Trim), map[int]string{1: "+", -1: "reversed"}[l.Polarity],
			fmt.Sprintf("%.0f–%.0fk", l.BandLow, l.BandHigh/1000), fmt.Sprintf("%.0f", l.SNR), thd, fmt.Sprintf("%.1f", 1000*l.Decay), echo,
		}
		if l.Dead {
			figures = slices.Repeat([]string{"–"}, len(figures))
		}
		part.Rows = append(part.Rows, row{l.Verdict, slices.Concat([]string{fmt.Sprint(m + 1), fmt.Sprint(placed.Output), fmt.Sprint(placed.Elevation)}, figures, []string{l.Verdict.String()})})
	}
	return part
}
