package finish

import (
	"fmt"
	"math"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/finding"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// The window, in seconds from the earlier ear's onset.
const (
	opensFrom = -0.6e-3
	opensBy   = -0.3e-3
	closing   = 0.8e-3 // the fade at its end
	// echoMargin allows for an echo that reaches an ear early while the direct sound came late.
	echoMargin = 0.5e-3
)

// mostLoss is the share of the energy above the bass that a window may take without a warning.
const mostLoss = 0.02

// clean divides, windows and extends the responses in place.
func clean(set *hrir.Set, references []hrir.Pair, o rig.Output) (verdict.Findings, error) {
	rate, taps := set.SampleRate, set.Taps()
	delay := min(int(math.Round(o.Delay.Seconds()*rate)), taps/4)
	n := dsp.FastLength(max(2*taps, int(0.04*rate)))
	cleaners, err := newCleaners(set, references, o, n, delay)
	if err != nil {
		return nil, err
	}
	losses := make([]float64, len(set.Responses))
	parallel.Each(len(set.Responses), func() func(int) {
		s := newSpace(n, taps, rate)
		return func(i int) {
			c := cleaners[0]
			if references != nil {
				c = cleaners[set.Loudspeakers[i]]
			}
			losses[i] = c.apply(set.Responses[i], s)
		}
	})
	if references != nil {
		record(set, "divided by the references, boosting at most %g dB, with a common delay of %d samples", o.MaxBoost, delay)
	}
	shortest := slices.MinFunc(cleaners, func(a, b *cleaner) int { return int(1e9 * (a.window - b.window)) }).window
	if o.Window > 0 {
		record(set, "windowed from %.1f ms before the onset to %.1f ms after it", -1000*opensFrom, 1000*shortest)
	}
	if highest := slices.MaxFunc(cleaners, func(a, b *cleaner) int { return int(1e3 * (a.crossover - b.crossover)) }).crossover; highest > 0 {
		record(set, "continued flat below %.0f Hz", highest)
	}
	return windowFindings(set, losses, shortest, o), nil
}

func windowFindings(set *hrir.Set, losses []float64, shortest float64, o rig.Output) verdict.Findings {
	if shortest < o.Window.Seconds() {
		return verdict.Findings{finding.WindowShortened.At(verdict.Good,
			"The window ends %.1f ms after the onset, since the references show an echo then.", 1000*shortest)}
	}
	sorted := slices.Sorted(slices.Values(losses))
	if loss := sorted[len(sorted)*9/10]; loss > mostLoss {
		return verdict.Findings{finding.WindowCutsEnergy.At(verdict.Doubtful,
			"The window of %g ms takes %.0f %% or more of the energy from a tenth of the responses, and most at %s. Lengthen it with --window, unless that is an echo or noise.",
			1000*shortest, 100*loss, set.Directions[slices.Index(losses, sorted[len(sorted)-1])])}
	}
	return nil
}

// cleaner holds what one loudspeaker's responses share.
type cleaner struct {
	inverses  [2]*inverse // nil without a reference
	window    float64     // seconds; 0 for none
	crossover float64     // Hz; 0 for none
	echo      float64     // seconds from the onset to the references' first echo, or more than any response lasts
}

func newCleaners(set *hrir.Set, references []hrir.Pair, o rig.Output, n, delay int) ([]*cleaner, error) {
	plain := cleaner{window: o.Window.Seconds(), echo: 1e3}
	if o.LowFrequency != nil {
		plain.crossover = float64(*o.LowFrequency)
	}
	if references == nil {
		return []*cleaner{&plain}, nil
	}
	cleaners, fft := make([]*cleaner, len(references)), dsp.NewFFT(n)
	for m, pair := range references {
		c := plain
		for ear, reference := range pair {
			// What comes later than this cannot reach the taps that are kept, but would wrap round.
			v := invert(reference[:min(len(reference), n/2)], fft, set.SampleRate, float64(o.MaxBoost), delay)
			if v == nil {
				return nil, fmt.Errorf("the reference of loudspeaker %d is silent, so it cannot be divided out; calibrate again, or finish with --divide=false", m+1)
			}
			c.inverses[ear], c.window, c.echo = v, min(c.window, v.echo-echoMargin), min(c.echo, v.echo-echoMargin)
			if o.LowFrequency == nil {
				c.crossover = max(c.crossover, v.corner)
			}
		}
		cleaners[m] = &c
	}
	return cleaners, nil
}

// space is one goroutine's scratch space.
type space struct {
	rate   float64
	fft    *dsp.FFT
	time   []float64
	bins   []complex128
	window []float64
	bass   bass
}

func newSpace(n, taps int, rate float64) *space {
	return &space{rate: rate, fft: dsp.NewFFT(n), time: make([]float64, n), bins: make([]complex128, n/2+1), window: make([]float64, taps)}
}

// apply returns the share of the pair's energy, above the bass and before any echo, that the window took.
func (c *cleaner) apply(pair hrir.Pair, s *space) (loss float64) {
	for ear, h := range pair {
		if v := c.inverses[ear]; v != nil {
			clear(s.time[copy(s.time, h):])
			for k, b := range s.fft.Forward(s.bins, s.time) {
				s.bins[k] = b * v.bins[k]
			}
			copy(h, s.fft.Inverse(s.time, s.bins))
		}
	}
	onset := pairOnset(pair)
	end := c.shapeWindow(s, onset)
	var before, after float64
	for _, h := range pair {
		if c.crossover > 0 {
			s.bass.detrend(h[:end], onset, c.crossover, s.rate)
		}
		before += stepEnergy(h[:min(len(h), onset+int(c.echo*s.rate))])
		for k, w := range s.window {
			h[k] *= w
		}
		after += stepEnergy(h)
		if c.crossover > 0 {
			extend(h, s.window, c.crossover, s.rate)
		}
	}
	if before == 0 {
		return 0
	}
	return 1 - after/before
}

// shapeWindow sets s.window, and returns the tap at which it has closed.
func (c *cleaner) shapeWindow(s *space, onset int) (end int) {
	taps := func(seconds float64) int { return int(math.Round(seconds * s.rate)) }
	if c.window == 0 {
		for k := range s.window {
			s.window[k] = 1
		}
		return len(s.window)
	}
	first, end := onset+taps(opensFrom), min(len(s.window), onset+taps(c.window))
	clear(s.window)
	for k := max(0, first); k < end; k++ {
		s.window[k] = sweep.Ramp(k-first, taps(opensBy-opensFrom)) * sweep.Ramp(end-1-k, min(taps(closing), (end-onset)/4))
	}
	return end
}

// pairOnset is the first tap at which either ear's steps reach a quarter of their peak. The fainter
// ear counts only if it stands well out of what noise the louder may have.
func pairOnset(pair hrir.Pair) int {
	var peaks [2]float64
	for ear, h := range pair {
		for k := 1; k < len(h); k++ {
			peaks[ear] = max(peaks[ear], math.Abs(h[k]-h[k-1]))
		}
	}
	for k := 1; k < len(pair[0]); k++ {
		for ear, h := range pair {
			if math.Abs(h[k]-h[k-1]) >= max(peaks[ear], peaks[1-ear]/2)/4 {
				return k
			}
		}
	}
	return 0
}

// stepEnergy is that of h behind a first-order high-pass near 1 kHz at the usual rates.
func stepEnergy(h []float64) (energy float64) {
	low := h[0]
	for _, v := range h {
		low += 0.12 * (v - low)
		energy += (v - low) * (v - low)
	}
	return energy
}
