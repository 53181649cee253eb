package divide

import (
	"math"
	"math/cmplx"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
)

// A loudspeaker's bass rings for longer than a room leaves the window open. The ears hear it up to half a millisecond sooner
// or later than the reference did, so the window would cut the two differently, by several dB for a small loudspeaker.
// A causal filter shortens that ringing first. It moves no echo forwards, and the division takes it out again.
const (
	// The filter evens out the loudspeaker up to the first frequency in Hz, and leaves it alone from the second on.
	unringsUntil, unringsNot = 1500, 3000
	// It grows in rounds, by at most unringStep dB in each, since a round sees the loudspeaker only through the window.
	// The window closes before much of that gain can build up in the noise.
	unringRounds, unringStep = 8, 30
	// harmless is a ringing, as a share of the amplitude, that is left as it is.
	harmless = 0.05
)

// cutter takes the open part of a slot, shortens its ringing, and closes the window. It holds scratch space.
type cutter struct {
	fft  *dsp.FFT
	time []float64
	bins []complex128
}

// newCutter serves windows that are open for up to n taps.
func newCutter(n int) *cutter {
	return &cutter{dsp.NewFFT(2 * n), make([]float64, 2*n), make([]complex128, n+1)}
}

// gate is a window at the taps of a slot, from the first that it keeps to the last.
type gate struct {
	first            int
	opening, closing []float64
}

func (w Window) gate(rate float64, taps int) gate {
	end := max(0, min(taps, int(math.Ceil((w.Arrival+w.Closes)*rate))))
	g := gate{first: min(end, max(0, int(math.Ceil((w.Arrival+w.Opens)*rate-1e-6))))}
	for k := g.first; k < end; k++ {
		opening, closing := w.edges(float64(k)/rate - w.Arrival)
		g.opening, g.closing = append(g.opening, opening), append(g.closing, closing)
	}
	return g
}

// cut wraps the result round dst, which is at least as long as the gate. filter may be nil.
func (c *cutter) cut(dst, slot []float64, g gate, filter []complex128) {
	clear(c.time)
	for k, gain := range g.opening {
		c.time[k] = gain * slot[g.first+k]
	}
	if filter != nil {
		for k, v := range c.fft.Forward(c.bins, c.time) {
			c.bins[k] = v * filter[k]
		}
		c.fft.Inverse(c.time, c.bins)
	}
	clear(dst)
	at := g.first % len(dst)
	for k, gain := range g.closing {
		dst[at] += gain * c.time[k]
		at++
		if at == len(dst) {
			at = 0
		}
	}
}

// unringing is the filter for one loudspeaker, as the cutter's bins. It is nil where none is needed or helps, since it adds noise.
func (v *Divider) unringing(reference hrir.Pair, w Window) (best []complex128) {
	least := v.ringing(reference[hrir.Left], w, nil)
	if !(least > harmless) {
		return nil
	}
	// The filter is designed on a finer grid than it is used on, or its own ringing would wrap round.
	rate := v.options.SampleRate
	fine := dsp.NewFFT(dsp.FastLength(max(4*v.n, int(0.04*rate))))
	time, logs := make([]float64, fine.Len()), make([]float64, fine.Len()/2+1)
	// The near ear hears as much more of the loudspeaker as the reference is free of echoes for.
	further := w
	further.Fades, further.Closes = w.Fades+earReach, w.Closes+earReach
	g := further.gate(rate, min(len(reference[hrir.Left]), int((w.Arrival+w.Opens)*rate)+2*v.n))
	var filter []complex128
	for round := 0; round < unringRounds && least > harmless; round++ {
		v.cutter.cut(time, reference[hrir.Left], g, filter)
		bins := fine.Forward(nil, time)
		usual := level(bins, rate) + math.SmallestNonzeroFloat32
		for k := range int(min(unringsNot/rate, 0.4) * float64(fine.Len())) {
			share := rise((unringsNot - float64(k)*rate/float64(fine.Len())) / (unringsNot - unringsUntil))
			logs[k] += share * math.Log(usual/max(dsp.BinPower(bins[k]), usual*dsp.Power(-unringStep))) / 2
		}
		spectrum := fine.MinimumPhaseLog(logs)
		for k, logarithm := range spectrum {
			spectrum[k] = cmplx.Exp(logarithm)
		}
		filter = v.cutter.fft.Forward(nil, dsp.Resized(fine.Inverse(time, spectrum)[:v.n], 2*v.n))
		if ringing := v.ringing(reference[hrir.Left], w, filter); ringing < least {
			best, least = filter, ringing
		}
	}
	return best
}

// ringing is the greatest share of its amplitude by which a reference's bass changes, behind a filter, if it comes as late
// as at the far ear.
func (v *Divider) ringing(reference []float64, w Window, filter []complex128) (share float64) {
	const late, lowest = 0.4e-3, 180 // s, and the Hz below which the scores do not reach
	var bins [2][]complex128
	for i := range bins {
		v.cutter.cut(v.time, reference, w.gate(v.options.SampleRate, len(reference)), filter)
		bins[i] = v.fft.Forward(nil, v.time)
		w.Fades, w.Closes = w.Fades-late, w.Closes-late
	}
	perHertz := float64(v.n) / v.options.SampleRate
	for k := int(math.Ceil(lowest * perHertz)); k < min(int(unringsUntil*perHertz), v.n/2); k++ {
		share = max(share, cmplx.Abs(bins[1][k]-bins[0][k])/cmplx.Abs(bins[0][k]))
	}
	return share
}
