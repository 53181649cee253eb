package report

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
)

var earNames = [2]string{"left", "right"}

// responses draws a set, each pixel from the nearest direction.
type responses struct {
	set  *hrir.Set
	grid *sphere.Grid
	// ring is the elevation nearest to the horizon.
	ring float64
}

func newResponses(set *hrir.Set) *responses {
	r := &responses{set: hrir.WithoutDelays(set.Measured()), ring: 90}
	var points []r3.Vec
	for _, d := range r.set.Directions {
		points = append(points, sphere.At(d.Azimuth, d.Elevation))
		if math.Abs(d.Elevation) < math.Abs(r.ring) {
			r.ring = d.Elevation
		}
	}
	r.grid = sphere.NewGrid(points)
	return r
}

// index is −1 where nothing was measured.
func (r *responses) index(azimuth, elevation float64) int {
	if i, angle := r.grid.Nearest(sphere.At(azimuth, elevation)); angle <= max(3, min(1.3*r.grid.Mesh(), 12)) {
		return i
	}
	return -1
}

// cut has a row for each degree of a circle, with as many values as row gives for a response.
func (r *responses) cut(ear, columns int, at func(angle float64) int, row func(h []float64) []float64) (values [][]float64) {
	for angle := range 360 {
		if i := at(float64(angle) + 0.5); i >= 0 {
			values = append(values, row(r.set.Responses[i][ear]))
		} else {
			values = append(values, slices.Repeat([]float64{math.NaN()}, columns))
		}
	}
	return values
}

func (r *responses) horizontal(angle float64) int { return r.index(angle-180, r.ring) }
func (r *responses) median(angle float64) int     { return r.index(0, angle-90) }

func angleAxis(p *plot.Plot) *plot.Plot {
	p.Y.Tick.Marker = ticksEvery(90)
	return p
}

const (
	azimuthLabel      = "Azimuth (°), left is positive"
	medianLabel       = "Angle from ahead (°)"
	horizontalCaption = "The ring nearest to the horizon. Treble is strong on the ear's own side."
	medianCaption     = "0° is ahead, 90° above and 180° behind. The pinna's notches should move smoothly. Grey was not measured."
)

func (r *responses) magnitudes() (figures []figure) {
	const columns, lowest = 240, 0.2 // kHz
	highest := min(20, r.set.SampleRate/2000)
	fft := dsp.NewFFT(dsp.FastLength(max(r.set.Taps(), int(r.set.SampleRate/25))))
	spectrum := func(h []float64) []float64 {
		bins, levels := fft.Forward(nil, dsp.Resized(h, fft.Len())), make([]float64, columns)
		for c := range levels {
			kHz := lowest * math.Pow(highest/lowest, (float64(c)+0.5)/columns)
			levels[c] = dsp.AmplitudeDB(cmplx.Abs(bins[int(1000*kHz/r.set.SampleRate*float64(fft.Len())+0.5)]))
		}
		return levels
	}
	top := 5 * math.Ceil((slices.Max(spectrum(r.set.Responses[max(0, r.horizontal(240))][hrir.Left]))+3)/5)
	for _, plane := range []struct {
		title, axis, caption string
		at                   func(float64) int
		bottom               float64
	}{
		{"Magnitude over azimuth", azimuthLabel, horizontalCaption, r.horizontal, -180},
		{"Magnitude in the median plane", medianLabel, medianCaption, r.median, -90},
	} {
		for ear, name := range earNames {
			p := angleAxis(newPlot("Frequency (kHz)", plane.axis))
			p.X.Tick.Marker = octaveTicks
			figures = append(figures, heat{
				values: r.cut(ear, columns, plane.at, spectrum),
				left:   math.Log2(lowest), right: math.Log2(highest), bottom: plane.bottom, top: plane.bottom + 360,
				low: top - 50, high: top, unit: " dB", colours: moreland.ExtendedBlackBody(),
			}.figure(p, plane.title+", "+name+" ear", plane.caption))
		}
	}
	return figures
}

func (r *responses) timeFigures() (figures []figure) {
	front := r.set.Responses[max(0, r.horizontal(180))][hrir.Left]
	peak, at := dsp.Peak(front)
	first := max(0, at-int(0.001*r.set.SampleRate))
	end := min(r.set.Taps(), first+int(0.0035*r.set.SampleRate))
	ms := func(tap int) float64 { return 1000 * float64(tap) / r.set.SampleRate }
	peak = max(peak, 1e-9)
	for ear, name := range earNames {
		values := r.cut(ear, end-first, r.horizontal, func(h []float64) []float64 { return h[first:end] })
		figures = append(figures, heat{
			values: values, left: ms(first), right: ms(end), bottom: -180, top: 180,
			low: -peak, high: peak, colours: moreland.SmoothBlueRed(),
		}.figure(angleAxis(newPlot("Time (ms)", azimuthLabel)), "Responses over azimuth, "+name+" ear",
			"The wavefront should be one smooth curve, without steps."))
	}
	var itds, ilds plotter.XYs
	for angle := range 361 {
		itd, ild := math.NaN(), math.NaN()
		if i := r.horizontal(float64(angle)); i >= 0 {
			left, right := r.set.Responses[i][hrir.Left], r.set.Responses[i][hrir.Right]
			itd = 1e6 * (dsp.HalfPeakOnset(right) - dsp.HalfPeakOnset(left)) / r.set.SampleRate
			ild = dsp.PowerDB(dsp.Energy(left) / dsp.Energy(right))
		}
		itds, ilds = append(itds, plotter.XY{X: float64(angle - 180), Y: itd}), append(ilds, plotter.XY{X: float64(angle - 180), Y: ild})
	}
	return append(figures,
		overAzimuth(itds, "Interaural time difference", "ITD (µs)",
			"Positive when the left ear hears first. By the onsets at half the peak."),
		overAzimuth(ilds, "Interaural level difference", "ILD (dB)", "Positive when the left ear hears more."))
}

func overAzimuth(points plotter.XYs, title, axis, caption string) figure {
	p := newPlot(azimuthLabel, axis)
	addLine(p, points, blue, false)
	leaveRoom(p, 2, 0)
	p.X.Min, p.X.Max, p.X.Tick.Marker = -180, 180, ticksEvery(90)
	return newFigure(p, title, caption)
}

func (r *responses) errorMap() figure {
	const step = 2
	var values [][]float64
	for elevation := -90.0 + step/2; elevation < 90; elevation += step {
		row := slices.Repeat([]float64{math.NaN()}, 360/step)
		for c := range row {
			if i := r.index(step*(float64(c)+0.5)-180, elevation); i >= 0 {
				row[c] = r.set.Errors[i]
			}
		}
		values = append(values, row)
	}
	p := newPlot(azimuthLabel, "Elevation (°)")
	p.X.Tick.Marker, p.Y.Tick.Marker = ticksEvery(90), ticksEvery(30)
	return heat{
		values: values, left: -180, right: 180, bottom: -90, top: 90, low: -60, high: -10, unit: " dB", colours: moreland.Kindlmann(),
	}.figure(p, "Estimated error by direction",
		"NMSE, estimated from the recording alone. Darker is better, and below −25 dB is good. Grey was not measured.")
}
