// Package monitor warns of faults while a take is recorded.
package monitor

import (
	"math"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/circle"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/loudness"
	"hrtfrig/verdict"
)

// Options describe the programme that a Monitor hears.
type Options struct {
	SampleRate float64 // Hz
	// Period is the number of samples after which the programme repeats, up to its sign; 0 for noise.
	Period int
	// Speed is the head's top speed in degrees per second.
	Speed float64
}

// Warning is something that a Monitor heard.
type Warning struct {
	verdict.Finding
	// Frame is about where it began, counted from the first frame fed.
	Frame int64 `json:"frame"`
	// Dooms is set if the take cannot be saved, so that the turn may as well stop.
	Dooms bool `json:"dooms"`
}

// Monitor warns of faults while a take is recorded. It is quick and rough: take.Judge has the last word.
// Use it from one goroutine, and not in the audio callback.
type Monitor struct {
	options Options
	levels  *loudness.Watch
	repeats *repeatWatch
	frames  int64
	clipped int // samples
	// clippedBlocks counts the level blocks with a clipped sample; lastClipped is the latest.
	clippedBlocks, lastClipped int64
	raised                     map[warningKind]bool
	fresh                      []Warning
}

type warningKind struct {
	code  finding.Code
	dooms bool
}

// New prepares to be fed from the start of the programme, fade and all, until it begins to fade out.
func New(o Options) *Monitor {
	return &Monitor{
		options:     o,
		levels:      loudness.NewWatch(o.SampleRate, o.Period, o.Speed),
		repeats:     newRepeatWatch(o.SampleRate, o.Period),
		lastClipped: -1,
		raised:      map[warningKind]bool{},
	}
}

// Feed takes the next frames of both ears, in blocks of any size, and returns the warnings that
// they raise. Each code is raised once, and once more if it comes to doom the take.
func (m *Monitor) Feed(left, right []float32) []Warning {
	m.fresh = nil
	for len(left) > 0 {
		n := min(len(left), m.levels.Block-m.levels.Filled)
		ears := [2][]float32{left[:n], right[:n]}
		left, right = left[n:], right[n:]
		m.countClipping(ears)
		m.levels.Feed(ears)
		if at, broke := m.repeats.feed(ears); broke {
			m.raise(at, false, finding.Dropout,
				"The stream seems to have lost or repeated a buffer at %.1f s. The take will be realigned if it can be.", m.seconds(at))
		}
		m.frames += int64(n)
		if m.levels.Filled == 0 {
			m.judgeLevels()
		}
	}
	return m.fresh
}

func (m *Monitor) seconds(frame int64) float64 { return float64(frame) / m.options.SampleRate }

func (m *Monitor) raise(frame int64, dooms bool, code finding.Code, format string, args ...any) {
	if m.raised[warningKind{code, dooms}] {
		return
	}
	m.raised[warningKind{code, dooms}] = true
	level := verdict.Doubtful
	if dooms {
		level = verdict.Failed
	}
	m.fresh = append(m.fresh, Warning{code.At(level, format, args...), frame, dooms})
}

// ruinous is for how many seconds a fault must last to leave a hole that nothing can fill.
func (m *Monitor) ruinous() float64 {
	return max(1, min(30, circle.WidestHole/(math.Abs(m.options.Speed)+gauge.Tiny)))
}

func (m *Monitor) countClipping(ears [2][]float32) {
	count := loudness.CountFullScale(ears[0]) + loudness.CountFullScale(ears[1])
	if count == 0 {
		return
	}
	m.clipped += count
	if block := m.frames / int64(m.levels.Block); block != m.lastClipped {
		m.clippedBlocks, m.lastClipped = m.clippedBlocks+1, block
	}
	if m.clipped < loudness.LeastClipped {
		return
	}
	m.raise(m.frames, false, finding.Clipping, "A microphone clips at %.1f s.", m.seconds(m.frames))
	turn := m.options.SampleRate * m.ruinous() * 360 / circle.WidestHole
	if m.levels.Seconds(int(m.clippedBlocks)) > 2*m.ruinous() && float64(m.clipped) > loudness.RuinousClipping*2*turn {
		m.raise(m.frames, true, finding.Clipping,
			"The microphones keep clipping. Lower the preamplifiers' gain, or the excitation's level, and measure again.")
	}
}

func (m *Monitor) judgeLevels() {
	w := m.levels
	now := len(w.Levels[0])
	for ear, falls := range w.Falls {
		if len(falls) == 0 || falls[len(falls)-1].End != 0 {
			continue
		}
		f := falls[len(falls)-1]
		frame := int64(f.First) * int64(w.Block)
		code, message := loudness.DescribeFall(ear, f, w.Shared(ear, f), m.seconds(frame))
		// A fall is known to have ended only a hold later.
		lasted := w.Seconds(now - f.First - w.Gap - w.Hold)
		if code != finding.MicrophoneMoved && lasted < m.ruinous() {
			m.raise(frame, false, code, "%s", message)
		} else if lasted > 0.3 {
			m.raise(frame, true, code, "%s", message)
		}
	}
	// An ear that never heard anything never falls.
	const patienceSeconds = 3
	if w.Seconds(now) < patienceSeconds || w.Seconds(now-1) >= patienceSeconds {
		return
	}
	for ear, levels := range w.Levels {
		if level := dsp.Quantile(levels, 0.9); level < loudness.DigitalSilence || level < dsp.Quantile(w.Levels[1-ear], 0.9)-2*loudness.DeadDrop {
			m.raise(0, true, finding.MicrophoneSilent, "The %s microphone is silent. Check its cable and its power.", gauge.EarNames[ear])
		}
	}
}

// repeatWatch notices when a periodic recording stops matching its own past without getting
// louder. A cough spoils the match too, but adds as much power as it spoils.
type repeatWatch struct {
	period, block int
	past          [2][]float32 // the last period, band-passed
	memory        [2][4]float32
	at            int
	frames        int64
	filled        int
	// Sums over the block of the power now and a period ago, and of their product.
	now, then, product float64
	usual, loudness    []float64 // the latest blocks' mismatches and powers
}

func newRepeatWatch(rate float64, period int) *repeatWatch {
	if period <= 0 || period > gauge.FramesIn(2, rate) {
		return &repeatWatch{}
	}
	return &repeatWatch{
		period: period, block: period * max(1, gauge.FramesIn(0.02, rate)/period),
		past: [2][]float32{make([]float32, period), make([]float32, period)},
	}
}

// feed returns the start of a block in which the match broke, if there was one.
func (w *repeatWatch) feed(ears [2][]float32) (frame int64, broke bool) {
	if w.period == 0 {
		return 0, false
	}
	for k := range ears[0] {
		for ear, samples := range ears {
			memory := &w.memory[ear]
			v := samples[k] + memory[0] - memory[2] - memory[3]
			*memory = [4]float32{samples[k], memory[0], memory[1], memory[2]}
			then := w.past[ear][w.at]
			w.past[ear][w.at] = v
			w.now += float64(v * v)
			w.then += float64(then * then)
			w.product += float64(v * then)
		}
		w.at++
		if w.at == w.period {
			w.at = 0
		}
		w.frames++
		w.filled++
		if w.filled == w.block && w.closeBlock() {
			frame, broke = w.frames-int64(w.block), true
		}
	}
	return frame, broke
}

func (w *repeatWatch) closeBlock() (broke bool) {
	const history = 8
	power := (w.now+w.then)/2 + gauge.Tiny
	mismatch, growth := 1-math.Abs(w.product)/power, math.Abs(w.now-w.then)/power
	w.now, w.then, w.product, w.filled = 0, 0, 0, 0
	if len(w.usual) == history {
		usual := dsp.Quantile(w.usual, 0.8)
		// In the midst of a cough, a period ago was as loud as now.
		growth = max(growth, 1-dsp.Median(w.loudness)/power)
		w.loudness = append(w.loudness[:0], w.loudness[1:]...)
		broke = mismatch > 3*usual+0.08 && growth < (mismatch-usual)/2 && dsp.PowerDB(power) > loudness.DigitalSilence
		w.usual = append(w.usual[:0], w.usual[1:]...)
	}
	w.usual, w.loudness = append(w.usual, mismatch), append(w.loudness, power)
	return broke
}
