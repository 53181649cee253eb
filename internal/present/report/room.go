package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/divide"
)

// The figures of a room run from this time after the direct sound, in seconds, and down to this level in dB.
const (
	firstEcho    = 1e-3
	faintestEcho = -60
)

// room shows how each loudspeaker's sound dies away, against the slot and the window.
type room struct {
	rate float64
	taps int
	// numbers count the loudspeakers that were heard from 1; the other lists follow it.
	numbers []int
	windows []divide.Window
	// later is the energy that arrives from each tap after the direct sound on, over all that arrives.
	later [][]float64
}

// newRoom takes references with the time origin of their slots, and leaves silent ones out.
func newRoom(references []hrir.Pair, o divide.Options) *room {
	r := &room{rate: o.SampleRate, taps: o.Taps}
	var heard []hrir.Pair
	for m, pair := range references {
		if dsp.Energy(pair[hrir.Left]) > 0 {
			heard, r.numbers = append(heard, pair), append(r.numbers, m+1)
		}
	}
	r.windows = divide.Windows(heard, o)
	for i, pair := range heard {
		response := pair[hrir.Left]
		later, whole := make([]float64, len(response)+1), dsp.Energy(response)
		for k, v := range slices.Backward(response) {
			later[k] = later[k+1] + v*v/whole
		}
		r.later = append(r.later, later[max(0, min(len(response), int(r.windows[i].Arrival*r.rate))):])
	}
	return r
}

// after is the share of a loudspeaker's energy that arrives later than a time in seconds.
func (r *room) after(i int, seconds float64) float64 {
	return r.later[i][min(len(r.later[i])-1, int(seconds*r.rate))]
}

func (r *room) slot() float64 { return float64(r.taps) / r.rate }

// times are in seconds, evenly spaced on the figures' axis, until both the room and the slot have ended.
func (r *room) times() []float64 {
	const count = 120
	last := max(1.5*r.slot(), 10*firstEcho)
	for _, later := range r.later {
		heard := slices.IndexFunc(later, func(share float64) bool { return dsp.PowerDB(share) < faintestEcho })
		last = max(last, float64(heard)/r.rate)
	}
	times := make([]float64, count+1)
	for i := range times {
		times[i] = firstEcho * math.Pow(last/firstEcho, float64(i)/count)
	}
	return times
}

// onAxis places a time in seconds.
func onAxis(seconds float64) float64 { return math.Log2(1000 * seconds) }

func (r *room) section(slotted bool) section {
	part := section{Title: "The room"}
	if len(r.numbers) == 0 {
		return part
	}
	var closes, echoes, beyond []float64
	for i, w := range r.windows {
		closes, beyond = append(closes, w.Closes), append(beyond, r.after(i, r.slot()))
		if w.Echo > 0 {
			echoes = append(echoes, w.Echo)
		}
	}
	part.fact("Window", "closes %s after the direct sound; what comes later is cut off", millisecondRange(closes))
	if len(echoes) > 0 {
		part.fact("First strong echo", "after %s, of %d of the %d loudspeakers", millisecondRange(echoes), len(echoes), len(r.windows))
	}
	if slotted {
		part.fact("Slot", "%.3g ms (%d taps), after which the next loudspeaker's sound arrives", 1000*r.slot(), r.taps)
		if worst, at := dsp.Peak(beyond); dsp.PowerDB(worst) > faintestEcho {
			part.fact("Outlasting the slot", "at most %.0f dB of a loudspeaker's sound, that of number %d", dsp.PowerDB(worst), r.numbers[at])
		}
	}
	part.Figures = []figure{r.decays(closes, slotted), r.echoes(slotted)}
	return part
}

func millisecondRange(seconds []float64) string {
	low, high := fmt.Sprintf("%.1f", 1000*slices.Min(seconds)), fmt.Sprintf("%.1f", 1000*slices.Max(seconds))
	if low == high {
		return low + " ms"
	}
	return low + " to " + high + " ms"
}

func timePlot(y string) *plot.Plot {
	p := newPlot("Time after the direct sound (ms)", y)
	p.X.Tick.Marker = octaveTicks
	return p
}

func upright(seconds, bottom, top float64) plotter.XYs {
	return plotter.XYs{{X: onAxis(seconds), Y: bottom}, {X: onAxis(seconds), Y: top}}
}

func (r *room) decays(closes []float64, slotted bool) figure {
	p, times := timePlot("Still to come (dB)"), r.times()
	for i := range r.later {
		var points plotter.XYs
		for _, t := range times {
			points = append(points, plotter.XY{X: onAxis(t), Y: max(faintestEcho-10, dsp.PowerDB(r.after(i, t)))})
		}
		addLine(p, points, faintBlue, false)
	}
	p.Legend.Add("window closes", addLine(p, upright(dsp.Median(closes), faintestEcho, 0), grey, true))
	if slotted {
		p.Legend.Add("slot ends", addLine(p, upright(r.slot(), faintestEcho, 0), vermilion, true))
	}
	p.Y.Min, p.Y.Max = faintestEcho, 15 // with room for the legend
	return newFigure(p, "Decay", "One line for each loudspeaker: the share of its sound that has yet to arrive. A step is an echo.")
}

func (r *room) echoes(slotted bool) figure {
	times, count := r.times(), r.numbers[len(r.numbers)-1]
	values := slices.Repeat([][]float64{slices.Repeat([]float64{math.NaN()}, len(times)-1)}, count)
	var closes plotter.XYs
	for i, number := range r.numbers {
		row := make([]float64, len(times)-1)
		for c := range row {
			// A column is a few taps wide at least, or the waveform would show.
			end := max(times[c+1], times[c]+firstEcho/4)
			row[c] = dsp.PowerDB(max(0, r.after(i, times[c])-r.after(i, end)) * firstEcho / (end - times[c]))
		}
		values[number-1] = row
		closes = append(closes, plotter.XY{X: onAxis(max(firstEcho, r.windows[i].Closes)), Y: float64(number)})
	}
	p, top := timePlot("Loudspeaker"), float64(count)+0.5
	p.Y.Tick.Marker = numberTicks(count)
	picture := heat{
		values: byRows(values), left: onAxis(times[0]), right: onAxis(times[len(times)-1]), bottom: 0.5, top: top,
		low: faintestEcho, high: -10, unit: " dB", colours: moreland.BlackBody(),
	}
	scale := picture.draw(p)
	addMarks(p, "", closes, skyBlue, draw.CircleGlyph{})
	caption := "The sound that arrives in each millisecond. A dot marks where that loudspeaker's window closes"
	if slotted {
		addLine(p, upright(r.slot(), 0.5, top), skyBlue, true)
		caption += ", and the line where the slot ends: what is bright beyond it reaches into other loudspeakers' responses"
	}
	f := newFigure(p, "Echoes of each loudspeaker", caption+".")
	f.Scale = scale
	return f
}
