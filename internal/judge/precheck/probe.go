package precheck

import (
	"math"
	"math/rand/v2"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/playback"
)

// probe is a programme that never repeats, so that it shows any latency. Each loudspeaker plays
// one short sweep twice: they start one after another at uneven gaps, and then again in reverse
// order. The time between its two sweeps tells each from the others, even if only one is alive.
type probe struct {
	rate      float64
	amplitude float64
	sweep     []float32
	starts    [][2]int // of both sweeps of each loudspeaker
	voices    []int    // the loudspeakers that play
	length    int      // samples until all is played
}

const (
	// A loudspeaker's response is looked for in a window that opens this long before it is due.
	probeWindowSeconds = 10e-3
	probeLeadSeconds   = 4e-3
)

// newProbe is played by voices, out of a rig of the given number of loudspeakers.
func newProbe(rate, amplitude, sweepSeconds float64, loudspeakers int, voices []int) *probe {
	p := &probe{
		rate: rate, amplitude: amplitude, voices: voices,
		sweep:  linearSweep(gauge.FramesIn(sweepSeconds, rate), amplitude, rate),
		starts: make([][2]int, loudspeakers),
	}
	for m := range p.starts {
		p.starts[m] = [2]int{math.MaxInt32, math.MaxInt32}
	}
	random := rand.New(rand.NewPCG(1, 1))
	// Few voices have the time to let a room's first echoes pass.
	const longestGap = 40e-3
	least := max(probeWindowSeconds, min(sweepSeconds/float64(len(voices)), longestGap))
	gap := func() int { return gauge.FramesIn(least*(1+0.4*random.Float64()), rate) }
	at := 0
	for _, m := range voices {
		p.starts[m][0] = at
		at += gap()
	}
	at += len(p.sweep)
	for i := range voices {
		p.starts[voices[len(voices)-1-i]][1] = at
		at += gap()
	}
	p.length = at + len(p.sweep)
	return p
}

// linearSweep is white like the turn's excitation, keeps its shape under clock drift, and fades
// in and out outside the band that is judged.
func linearSweep(n int, amplitude, rate float64) []float32 {
	sweep := make([]float32, n)
	top := min(0.49, 22000/rate) // cycles per sample
	for k := range sweep {
		t := float64(k) / float64(n)
		fade := gauge.SmoothStep(t/0.025) * gauge.SmoothStep((1-t)/0.05)
		sweep[k] = float32(amplitude * fade * math.Sin(math.Pi*top*t*float64(k)))
	}
	return sweep
}

// Render implements playback.Source.
func (p *probe) Render(out []float32, loudspeaker int, first int64) {
	clear(out)
	for _, start := range p.starts[loudspeaker] {
		switch at := int64(start) - first; {
		case at >= int64(len(out)) || -at >= int64(len(p.sweep)):
		case at >= 0:
			copy(out[at:], p.sweep)
		default:
			copy(out, p.sweep[-at:])
		}
	}
}

// Loudness implements playback.Source.
func (p *probe) Loudness() playback.Loudness {
	return playback.Loudness{Peak: p.amplitude, RMS: p.amplitude / math.Sqrt2, Sources: len(p.voices)}
}

// The probe is deconvolved within probeBand, and onsets are taken within onsetBand.
var (
	probeBand = gauge.Passband{Low: 700, High: 16000}
	onsetBand = gauge.Passband{Low: 1500, High: 12000}
)

// deconvolved turns each sweep in each channel into an impulse response. They are circular.
func (p *probe) deconvolved(channels ...[]float32) [][]float64 {
	n := dsp.FastLength(len(channels[0]) + len(p.sweep))
	fft := dsp.NewFFT(n)
	filter := gauge.Inverted(fft.Forward(nil, dsp.Resized(dsp.Converted[float64](p.sweep), n)))
	for f, gain := range probeBand.Gains(n, p.rate) {
		filter[f] = gauge.Scaled(filter[f], gain)
	}
	responses := make([][]float64, len(channels))
	for c, channel := range channels {
		bins := fft.Forward(nil, dsp.Resized(dsp.Converted[float64](channel), n))
		for f := range bins {
			bins[f] *= filter[f]
		}
		responses[c] = fft.Inverse(nil, bins)
	}
	return responses
}

// roughDelay is the delay, up to longest and to about a millisecond, at which most of the voices
// are heard twice.
func (p *probe) roughDelay(responses [][]float64, voices []int, longest int) int {
	step := max(1, gauge.FramesIn(0.25e-3, p.rate))
	n := len(responses[0])
	power := make([]float64, n/step+1)
	for _, response := range responses {
		for k := 1; k < n; k++ {
			// The difference weakens what is left of a room's rumble.
			power[k/step] += (response[k] - response[k-1]) * (response[k] - response[k-1])
		}
	}
	strength := make([]float64, len(power))
	for i := range strength {
		var sum float64
		for _, v := range gauge.Around(power, i, 2) {
			sum += v
		}
		strength[i] = math.Sqrt(sum + power[i])
	}
	best, bestScore := 0, 0.0
	for lag := 0; lag <= longest; lag += step {
		var score float64
		for _, m := range voices {
			score += min(strength[(lag+p.starts[m][0])/step], strength[(lag+p.starts[m][1])/step])
		}
		if score > bestScore {
			best, bestScore = lag, score
		}
	}
	return best
}

// echo is what one channel heard of one loudspeaker. Its onset counts from the playing of the sweep.
type echo struct {
	gauge.Pulse
	heard bool
	// both are the responses to its two sweeps, in windows that open equally late; nil unless both were heard.
	both [][]float64
}

// leastPeak is how far a peak must stand above the noise, as a ratio of powers. Noise alone gets
// to about 7.
const leastPeak = 30

// echoes describes the answers to the voices' sweeps in one channel, given their rough delay.
func (p *probe) echoes(response []float64, voices []int, rough int) []echo {
	taps, lead := gauge.FramesIn(probeWindowSeconds, p.rate), gauge.FramesIn(probeLeadSeconds, p.rate)
	meter := gauge.NewPulseMeter(taps, p.rate, onsetBand)
	echoes := make([]echo, len(voices))
	for i, m := range voices {
		var twice [2]echo
		both := [][]float64{make([]float64, taps), make([]float64, taps)}
		for round, start := range p.starts[m] {
			window := both[round]
			for k := range window {
				edge := gauge.SmoothStep(float64(min(k, taps-1-k)) / float64(lead/4))
				window[k] = edge * response[gauge.Modulo(start+rough-lead+k, len(response))]
			}
			e := &twice[round]
			e.Pulse = meter.Measure(window)
			e.Onset += float64(rough - lead)
			e.heard = e.Peak > leastPeak*meter.Floor()+gauge.Tiny
		}
		echoes[i] = p.cleaner(twice[0], twice[1])
		if twice[0].heard && twice[1].heard {
			echoes[i].both = both
		}
	}
	return echoes
}

// cleaner picks one of the answers to a voice's two sweeps. A cough adds to one of them, and a room's
// echo of the sweep before, which is another voice's each time, can pass for an early onset.
func (p *probe) cleaner(first, second echo) echo {
	early, late := first, second
	if second.Onset < first.Onset {
		early, late = second, first
	}
	const alike = 4 // as a ratio of powers: a lost buffer leaves far less, and a cough far more
	switch {
	case late.Onset-early.Onset > sweepsApart*p.rate && late.Peak > early.Peak/alike && late.Energy < alike*early.Energy:
		late.heard = late.heard || early.heard
		return late
	case !first.heard, second.heard && second.Energy < 0.8*first.Energy:
		return second
	}
	return first
}
