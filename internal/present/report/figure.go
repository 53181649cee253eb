package report

import (
	"bytes"
	"fmt"
	"html/template"
	"image"
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Okabe and Ito's colours, which the colour-blind can tell apart.
var (
	blue      = color.RGBA{0, 114, 178, 255}
	faintBlue = color.NRGBA{0, 114, 178, 110}
	skyBlue   = color.RGBA{86, 180, 233, 255}
	vermilion = color.RGBA{213, 94, 0, 255}
	grey      = color.RGBA{130, 130, 130, 255}
	paleGrey  = color.RGBA{228, 228, 228, 255}
)

const figureWidth, figureHeight = 370, 235 // points

// figure is a plot with its words. A plot holds only our own text, never a user's.
type figure struct {
	Title, Caption string
	SVG            template.HTML
	Scale          *scale
}

// scale explains the colours of a map.
type scale struct {
	Low, High string
	Gradient  template.CSS
}

func newPlot(x, y string) *plot.Plot {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text, p.Legend.Top, p.Legend.Padding = x, y, true, 2
	texts := []*draw.TextStyle{&p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label, &p.Legend.TextStyle}
	for _, style := range texts {
		style.Font.Variant, style.Font.Size = "Sans", 10
	}
	lines := plotter.NewGrid()
	lines.Vertical.Color, lines.Horizontal.Color = paleGrey, paleGrey
	p.Add(lines)
	return p
}

func ticksEvery(step float64) plot.Ticker {
	return plot.TickerFunc(func(low, high float64) (ticks []plot.Tick) {
		for v := math.Ceil(low/step) * step; v <= high+step/1000; v += step {
			ticks = append(ticks, plot.Tick{Value: v, Label: strconv.FormatFloat(v+0, 'g', 6, 64)})
		}
		return ticks
	})
}

// numberTicks label an axis of so many loudspeakers.
func numberTicks(count int) plot.Ticker { return ticksEvery(math.Ceil(float64(count) / 8)) }

// roundTicks are about five, at steps of 1, 2 or 5 times a power of ten.
var roundTicks = plot.TickerFunc(func(low, high float64) []plot.Tick {
	decade := math.Pow(10, math.Floor(math.Log10((high-low)/4)))
	for _, factor := range []float64{1, 2, 5} {
		if (high-low)/(factor*decade) <= 8 {
			return ticksEvery(factor*decade).Ticks(low, high)
		}
	}
	return ticksEvery(10*decade).Ticks(low, high)
})

// octaveTicks label an axis that holds log₂ of a frequency in kHz, or of a time in ms.
var octaveTicks = plot.TickerFunc(func(low, high float64) (ticks []plot.Tick) {
	for _, value := range []float64{0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000} {
		if at := math.Log2(value); at >= low-1e-9 && at <= high+1e-9 {
			ticks = append(ticks, plot.Tick{Value: at, Label: fmt.Sprint(value)})
		}
	}
	return ticks
})

// addLine breaks where a value is not a number.
func addLine(p *plot.Plot, points plotter.XYs, c color.Color, dashed bool) *plotter.Line {
	style := draw.LineStyle{Color: c, Width: 1.3}
	if dashed {
		style.Dashes = []vg.Length{4, 3}
	}
	for first, end := 0, 0; first < len(points); first = end + 1 {
		for end = first; end < len(points) && math.Abs(points[end].X+points[end].Y) < math.MaxFloat64; {
			end++
		}
		if end > first {
			p.Add(&plotter.Line{XYs: points[first:end], LineStyle: style})
		}
	}
	return &plotter.Line{LineStyle: style}
}

func addMarks(p *plot.Plot, name string, points plotter.XYs, c color.Color, shape draw.GlyphDrawer) {
	if len(points) == 0 {
		return
	}
	marks := &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: c, Radius: 2.8, Shape: shape}}
	p.Add(marks)
	if name != "" {
		p.Legend.Add(name, marks)
	}
}

// leaveRoom keeps the data off the frame and out of the legend, over a span of at least least.
func leaveRoom(p *plot.Plot, least, above float64) {
	if p.Y.Min > p.Y.Max {
		p.Y.Min, p.Y.Max = 0, 0
	}
	middle, span := (p.Y.Min+p.Y.Max)/2, max(p.Y.Max-p.Y.Min, least)
	p.Y.Min, p.Y.Max = middle-0.55*span, middle+(0.55+above)*span
}

// heat is a map of values by row, from the bottom up, and column. NaN is drawn grey.
type heat struct {
	values                   [][]float64
	left, right, bottom, top float64
	low, high                float64
	unit                     string
	colours                  palette.ColorMap
}

func (h heat) colour(v float64) color.Color {
	if math.IsNaN(v) {
		return paleGrey
	}
	c, _ := h.colours.At(max(0, min((v-h.low)/(h.high-h.low), 1))) // it fails only outside its range
	return c
}

// byRows repeats each row, so that they stay apart when a browser scales the picture.
func byRows(values [][]float64) (repeated [][]float64) {
	for _, row := range values {
		repeated = append(repeated, slices.Repeat([][]float64{row}, 8)...)
	}
	return repeated
}

func (h heat) figure(p *plot.Plot, title, caption string) figure {
	scale := h.draw(p)
	f := newFigure(p, title, caption)
	f.Scale = scale
	return f
}

func (h heat) draw(p *plot.Plot) *scale {
	h.colours.SetMin(0)
	h.colours.SetMax(1)
	const shades = 127
	index := color.Palette{paleGrey}
	for i := range shades {
		index = append(index, h.colour(h.low+(h.high-h.low)*float64(i)/(shades-1)))
	}
	picture := image.NewPaletted(image.Rect(0, 0, len(h.values[0]), len(h.values)), index)
	for row, values := range h.values {
		for column, v := range values {
			if !math.IsNaN(v) {
				picture.SetColorIndex(column, len(h.values)-1-row, uint8(1.5+(shades-1)*max(0, min((v-h.low)/(h.high-h.low), 1))))
			}
		}
	}
	p.Add(plotter.NewImage(picture, h.left, h.bottom, h.right, h.top))
	gradient := "linear-gradient(to right"
	for i := range 12 {
		r, g, b, _ := h.colour(h.low + (h.high-h.low)*float64(i)/11).RGBA()
		gradient += fmt.Sprintf(",#%02x%02x%02x", r>>8, g>>8, b>>8)
	}
	return &scale{fmt.Sprintf("%.3g%s", h.low, h.unit), fmt.Sprintf("%.3g%s", h.high, h.unit), template.CSS(gradient + ")")}
}

func newFigure(p *plot.Plot, title, caption string) figure {
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		if _, unset := axis.Tick.Marker.(plot.DefaultTicks); unset {
			axis.Tick.Marker = roundTicks
		}
	}
	canvas, text := vgsvg.New(figureWidth, figureHeight), new(bytes.Buffer)
	p.Draw(draw.Crop(draw.New(canvas), 2, -8, 2, -4))
	_, _ = canvas.WriteTo(text) // a buffer takes everything
	svg := text.Bytes()[max(0, bytes.Index(text.Bytes(), []byte("<svg"))):]
	svg = bytes.ReplaceAll(svg, []byte("<image "), []byte(`<image preserveAspectRatio="none" `))
	return figure{Title: title, Caption: caption, SVG: template.HTML(svg)}
}
