package playback

import (
	"math"
	"sync/atomic"

	"hrtfrig/internal/dsp"
)

// Programme is a source on its way to the outputs. Render belongs to the audio callback; the other
// methods may be called from any goroutine.
type Programme struct {
	source Source
	cue    Cue
	voices []voice
	guard  guard

	position            int64
	fallStart, fallSpan int64 // the fade-out under way; none while fallSpan is 0
	envelope            [256]float32

	fallRequest atomic.Int64
	ended       atomic.Bool
	tripped     atomic.Bool
}

type voice struct {
	loudspeaker, channel int
	gain                 float32
	delay                int64
	audible              bool
}

// FadeOut ends the programme over the given number of samples. A fade under way is never prolonged.
func (p *Programme) FadeOut(samples int) { p.fallRequest.Store(int64(max(samples, 1))) }

// Ended reports that only silence follows.
func (p *Programme) Ended() bool { return p.ended.Load() }

// Tripped reports that the programme was cut off because its source was louder than it declared.
func (p *Programme) Tripped() bool { return p.tripped.Load() }

// Render writes the next buffer to the programme's channels of out, which must come silent.
// It does not allocate, lock or block.
func (p *Programme) Render(out [][]float32) {
	if p.ended.Load() {
		return
	}
	p.takeFallRequest()
	frames := len(out[0])
	var longestDelay int64
	for _, v := range p.voices {
		p.renderVoice(out[v.channel], v)
		longestDelay = max(longestDelay, v.delay)
	}
	if p.position < int64(p.cue.Fade) || p.fallSpan > 0 {
		p.fade(out)
	}
	energy := 0.0
	for _, v := range p.voices {
		if e := scale(out[v.channel], v.gain); v.audible || math.IsNaN(e) {
			energy += e
		}
	}
	if !p.guard.passes(energy, frames) {
		for _, v := range p.voices {
			clear(out[v.channel])
		}
		p.tripped.Store(true)
	}
	p.position += int64(frames)
	fallen := p.fallSpan > 0 && p.position >= p.fallStart+p.fallSpan
	p.ended.Store(fallen || p.tripped.Load() || p.position >= p.cue.Length+longestDelay)
}

// takeFallRequest starts or shortens the fade-out, keeping the envelope continuous.
func (p *Programme) takeFallRequest() {
	span := p.fallRequest.Swap(0)
	switch {
	case span == 0:
	case p.fallSpan == 0:
		p.fallStart, p.fallSpan = p.position, span
	case span < p.fallSpan:
		p.fallStart, p.fallSpan = p.position-(p.position-p.fallStart)*span/p.fallSpan, span
	}
}

func (p *Programme) renderVoice(out []float32, v voice) {
	first := p.position - v.delay
	from := min(max(-first, 0), int64(len(out)))
	to := min(max(p.cue.Length-first, from), int64(len(out)))
	if from < to {
		p.source.Render(out[from:to], v.loudspeaker, first+from)
	}
}

// fade applies raised-cosine ramps, which have no click.
func (p *Programme) fade(out [][]float32) {
	ramp := func(done, span int64) float64 {
		if done >= span {
			return 1
		}
		return 0.5 - 0.5*math.Cos(math.Pi*float64(done)/float64(span))
	}
	for start := 0; start < len(out[0]); start += len(p.envelope) {
		envelope := p.envelope[:min(len(p.envelope), len(out[0])-start)]
		for i := range envelope {
			k := p.position + int64(start+i)
			gain := ramp(k, int64(p.cue.Fade))
			if p.fallSpan > 0 {
				gain *= 1 - ramp(k-p.fallStart, p.fallSpan)
			}
			envelope[i] = float32(gain)
		}
		for _, v := range p.voices {
			for i, gain := range envelope {
				out[v.channel][start+i] *= gain
			}
		}
	}
}

// scale multiplies x by gain, keeps it within full scale and returns its energy.
func scale(x []float32, gain float32) float64 {
	var energy float32
	for i, v := range x {
		v *= gain
		if v > 1 {
			v = 1
		} else if v < -1 {
			v = -1
		}
		x[i] = v
		energy += v * v
	}
	return float64(energy)
}

// guard measures what really goes out, as a sound level meter on "fast" would.
type guard struct {
	timeConstant float64 // samples
	limit, power float64
}

func newGuard(sampleRate, ceilingDB float64) guard {
	const seconds, marginDB = 0.125, 3 // the margin covers an honest signal's ripple
	return guard{timeConstant: seconds * sampleRate, limit: dsp.Power(ceilingDB + marginDB)}
}

// passes takes in one buffer's energy. It is false for NaN too.
func (g *guard) passes(energy float64, frames int) bool {
	g.power += (energy/float64(frames) - g.power) * -math.Expm1(-float64(frames)/g.timeConstant)
	return g.power <= g.limit
}
