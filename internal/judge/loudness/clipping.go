package loudness

import (
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp/circle"
	"hrtfrig/internal/estimate/stretch"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

const (
	// FullScale is the least size of a sample that a converter has clipped.
	FullScale = 0.999
	// LeastClipped is more samples than normalising a file puts at full scale.
	LeastClipped = 3
	// RuinousClipping is the share of all samples beyond which lasting clipping fails a take.
	RuinousClipping = 1e-3
)

// CountFullScale leaves out samples beyond full scale: only floating point has them, and it does not clip.
func CountFullScale(samples []float32) int {
	count := 0
	for _, v := range samples {
		v *= v
		if v >= FullScale*FullScale && v <= 1 {
			count++
		}
	}
	return count
}

// ClipsAtFullScale reports whether a converter has clipped either ear.
func ClipsAtFullScale(ears [2][]float32) bool {
	return CountFullScale(ears[0])+CountFullScale(ears[1]) >= LeastClipped
}

// CountClipped is how many samples of a short recording pile up at its greatest or least value; 0 if it does not clip.
func CountClipped(samples []float32) (clipped int) {
	// faintest is a peak below which the steps of 16 bits flatten the top of a slow wave, too.
	const faintest = 0.02
	least, greatest := slices.Min(samples), slices.Max(samples)
	for _, c := range []ceiling{{value: least, last: -2}, {value: greatest, last: -2}} {
		if max(c.value, -c.value) >= faintest && least != greatest {
			c.scan(samples, 0)
		}
		if c.at >= LeastClipped && c.clips() {
			clipped += c.at
		}
	}
	return clipped
}

// ceiling is the greatest or the least value of an ear, and the samples that reach it.
type ceiling struct {
	value    float32
	at, near int // samples at the value, and within 1 % of it
	flat     int // samples at the value that follow another
	last     int64
	spans    []identify.Span
}

// mostSpans bounds the memory that clipping takes; more than that is never masked.
const mostSpans = 4096

func (c *ceiling) scan(samples []float32, first int64) {
	for k, v := range samples {
		share := v / c.value
		if !(share > 0.99) {
			continue
		}
		if share < 1-1e-6 {
			c.near++
			continue
		}
		frame := first + int64(k)
		c.at++
		if frame == c.last+1 {
			c.flat++
		}
		c.last = frame
		const join = 16
		if n := len(c.spans); n > 0 && (frame <= c.spans[n-1].End+join || n == mostSpans) {
			c.spans[n-1].End = frame + 1
		} else {
			c.spans = append(c.spans, identify.Span{First: frame, End: frame + 1})
		}
	}
}

// clips reports whether samples pile up at the ceiling. Below full scale, as after a change of
// gain, it takes flat tops to show it.
func (c *ceiling) clips() bool {
	if size := max(c.value, -c.value); size >= FullScale && size <= 1 {
		return c.at > 1 && 2*c.at > c.near
	}
	return c.flat >= 2*LeastClipped && c.at > 2*c.near
}

// judgeClipping masks brief clipping. Lasting clipping hits the same samples of every period, so
// masking it would leave those unknown over a whole sector.
func (s *levelScan) judgeClipping(ceilings []*ceiling) {
	var spans []identify.Span
	clipped := 0
	for _, c := range ceilings {
		if c.clips() {
			spans, clipped = append(spans, c.spans...), clipped+c.at
		}
	}
	if clipped < LeastClipped {
		return
	}
	spans = stretch.Merged(spans, 0)
	var brief []identify.Span
	var widest, total float64
	for _, episode := range stretch.Merged(spans, 2*int64(s.watch.Block)) {
		width := s.width(episode)
		widest, total = max(widest, width), total+width
		if width <= circle.WidestHole {
			brief = append(brief, episode)
		}
	}
	seconds := float64(spans[0].First) / s.watch.rate
	share := float64(clipped) / float64(2*stretch.Length(s.span))
	if widest <= circle.WidestHole && total <= 3*circle.WidestHole {
		s.result.Masked = append(s.result.Masked, brief...)
		s.add(max(stretch.HoleLevel(widest), stretch.HoleLevel(total/3)), finding.Clipping,
			"%d samples clipped, the first at %.2f s, over %.1f° of the turn. They are left out.", clipped, seconds, total)
		return
	}
	level := verdict.Doubtful
	if share > RuinousClipping {
		level = verdict.Failed
	}
	s.add(level, finding.Clipping,
		"%d samples (%.2g %%) clipped, from %.2f s on and over %.0f° of the turn. "+
			"Lower the preamplifiers' gain, or the excitation's level, and measure again.", clipped, 100*share, seconds, total)
}
