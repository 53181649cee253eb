package finish

import (
	"math"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/estimate/divide"
)

// nearEar is the seconds by which the earlier ear typically hears before the centre of the head.
const nearEar = 0.15e-3

// windowByOnset serves responses that are not divided, whose times of flight may differ. It works in place, and
// counts each window from the earlier ear's onset.
func windowByOnset(set *hrir.Set, window func(i int) divide.Window) {
	parallel.Each(len(set.Responses), func() func(int) {
		return func(i int) {
			w, arrival := window(i), float64(pairOnset(set.Responses[i]))/set.SampleRate+nearEar
			for k := range set.Taps() {
				gain := w.Gain(float64(k)/set.SampleRate - arrival)
				set.Responses[i][hrir.Left][k] *= gain
				set.Responses[i][hrir.Right][k] *= gain
			}
		}
	})
}

// resized cuts the responses or pads them with silence, in place.
func resized(set *hrir.Set, taps int) *hrir.Set {
	if taps > set.Taps() {
		padded := set.Blank(taps)
		for i, pair := range set.Responses {
			copy(padded.Responses[i][hrir.Left], pair[hrir.Left])
			copy(padded.Responses[i][hrir.Right], pair[hrir.Right])
		}
		return padded
	}
	for i, pair := range set.Responses {
		set.Responses[i] = hrir.Pair{pair[hrir.Left][:taps:taps], pair[hrir.Right][:taps:taps]}
	}
	return set
}

// fadeEnds silences, in place, what a division has left ahead of the earlier ear's onset, and fades out by the tap end.
func fadeEnds(set *hrir.Set, end int) {
	const opensFrom, opensBy, fade = -0.6e-3, -0.3e-3, 0.5e-3 // s; the first two from the onset
	taps := func(seconds float64) int { return int(math.Round(seconds * set.SampleRate)) }
	parallel.Each(len(set.Responses), func() func(int) {
		return func(i int) {
			onset := min(pairOnset(set.Responses[i]), end)
			first := max(0, onset+taps(opensFrom))
			for _, h := range set.Responses[i] {
				clear(h[:first])
				sweep.Taper(h[first:end], max(0, onset+taps(opensBy)-first), min(taps(fade), (end-onset)/4))
			}
		}
	})
}

// windowWithoutReferences chooses one window from the louder ears' own decay.
func windowWithoutReferences(set *hrir.Set, longest float64) divide.Window {
	// A torso's reflections look like echoes here, so only those count that stand 10 dB above them.
	const trust = 0.1
	var mean divide.Decay
	pairs := sample(set.Responses, 64)
	for _, pair := range pairs {
		h := pair[hrir.Left]
		if stepEnergy(pair[hrir.Right]) > stepEnergy(h) {
			h = pair[hrir.Right]
		}
		for i, energy := range divide.DecayOf(h, float64(pairOnset(pair))/set.SampleRate+nearEar, set.SampleRate) {
			if i == len(mean) {
				mean = append(mean, 0)
			}
			mean[i] += trust * energy / float64(len(pairs))
		}
	}
	return divide.Choose(mean, 0, longest)
}

// losses are the shares of a sample of the responses' energy above the bass that a window takes, where it could have
// stayed open until the given seconds from the arrival.
func losses(raw *hrir.Set, w divide.Window, until float64) (shares []float64) {
	for _, pair := range sample(raw.Responses, 200) {
		arrival := float64(pairOnset(pair))/raw.SampleRate + nearEar
		var before, after float64
		for _, h := range pair {
			h = h[:min(len(h), int((arrival+until)*raw.SampleRate))]
			cut := make([]float64, len(h))
			for k, v := range h {
				cut[k] = v * w.Gain(float64(k)/raw.SampleRate-arrival)
			}
			before, after = before+stepEnergy(h), after+stepEnergy(cut)
		}
		shares = append(shares, (before-after)/max(before, math.SmallestNonzeroFloat64))
	}
	return shares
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
	low := 0.0
	for _, v := range h {
		low += 0.12 * (v - low)
		energy += (v - low) * (v - low)
	}
	return energy
}
