package speaker

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
)

// A stretch of an octave band is dropped below gateShut times the noise's power, and kept whole
// above gateOpen times.
const (
	gateShut = 3.5
	gateOpen = 9
)

// cleaner takes the noise out of responses of one length, which all arrive near one tap. No fixed
// window would do: a woofer rings for long where the noise is worst, and an echo may come late.
type cleaner struct {
	fft     *dsp.FFT
	rate    float64
	arrival int
}

// Clean takes the noise out of the responses of all loudspeakers, by loudspeaker and then ear, in place.
// They have one length, and arrive near one tap. gains holds the signed size of each, and silence what
// the deconvolution made of each microphone's noise.
//
// Noise that comes with the direct sound cannot be gated away. But at low frequencies, where it
// lies, loudspeakers are much alike and two microphones hear the same. So each response is taken
// as the mean of all, which has little noise, plus its own departure as both microphones heard it,
// plus a difference between them; and each part is kept as far as it stands out of its noise.
func Clean(responses [][2][]float64, gains [][2]float64, silence [2]sweep.Response, arrival int, rate float64) {
	c := cleaner{dsp.NewFFT(len(responses[0][0])), rate, arrival}
	var means [2][]float64
	var scales [2]float64
	for ear := range means {
		weight := 0.0
		means[ear] = make([]float64, c.fft.Len())
		for m, pair := range responses {
			floats.AddScaled(means[ear], gains[m][ear], pair[ear])
			weight += gains[m][ear] * gains[m][ear]
		}
		floats.Scale(1/weight, means[ear])
		noise := c.spectrumOf(silence[ear])
		floats.Scale(1/weight, noise)
		means[ear] = c.gate([][]float64{means[ear]}, noise, false)[0]
		scales[ear] = math.Sqrt(weight)
	}
	agreement := 0.0
	for _, gain := range gains {
		agreement += gain[0] * gain[1]
	}
	scales[1] = math.Copysign(scales[1], agreement)

	var parts [2][][]float64
	for i, sign := range []float64{1, -1} {
		mix := func(left, right []float64) []float64 {
			out := floats.ScaleTo(make([]float64, len(left)), 0.5/scales[0], left)
			floats.AddScaled(out, 0.5*sign/scales[1], right)
			return out
		}
		for m, pair := range responses {
			part := mix(pair[0], pair[1])
			floats.AddScaled(part, -0.5*gains[m][0]/scales[0], means[0])
			floats.AddScaled(part, -0.5*sign*gains[m][1]/scales[1], means[1])
			parts[i] = append(parts[i], part)
		}
		parts[i] = c.gate(parts[i], c.spectrumOf(mix(silence[0], silence[1])), true)
	}
	for m, pair := range responses {
		for ear, sign := range []float64{1, -1} {
			floats.ScaleTo(pair[ear], gains[m][ear], means[ear])
			floats.AddScaled(pair[ear], scales[ear], parts[0][m])
			floats.AddScaled(pair[ear], sign*scales[ear], parts[1][m])
		}
	}
}

// spectrumOf gives the share of each bin in the power per tap of a long stretch of noise.
func (c cleaner) spectrumOf(noise []float64) []float64 {
	n := c.fft.Len()
	spectrum := make([]float64, n/2+1)
	blocks := (len(noise)-n)/(n/2) + 1
	for b := range blocks {
		for i, v := range c.fft.Forward(nil, sweep.Taper(slices.Clone(noise[b*n/2:][:n]), n/2, n/2)) {
			spectrum[i] += 2 * dsp.BinPower(v) / (sweep.TaperPower * float64(n) * float64(n) * float64(blocks))
		}
	}
	return spectrum
}

// gate splits each signal into octaves, and keeps of each octave the stretches above the noise.
// Around the arrival it keeps all or, with shrink, the share that is not noise over all signals.
func (c cleaner) gate(signals [][]float64, noise []float64, shrink bool) [][]float64 {
	n := c.fft.Len()
	spectra := make([][]complex128, len(signals))
	out, octave := make([][]float64, len(signals)), make([][]float64, len(signals))
	for i, x := range signals {
		spectra[i] = c.fft.Forward(nil, sweep.Taper(x, c.arrival/4, c.arrival/4))
		out[i], octave[i] = make([]float64, n), make([]float64, n)
	}
	bins, sums := make([]complex128, n/2+1), make([]float64, n+1)
	const lowest = 62.5
	octaves := min(8, int(math.Log2(c.rate/2/lowest)))
	for b := range octaves + 1 {
		centre := lowest * math.Exp2(float64(b))
		weights, power := make([]float64, len(bins)), 0.0
		for i := range weights {
			position := max(0, min(float64(octaves), math.Log2(float64(i)/float64(n)*c.rate/lowest))) - float64(b)
			if math.Abs(position) < 1 {
				weights[i] = 0.5 + 0.5*math.Cos(math.Pi*position)
			}
			power += noise[i] * weights[i] * weights[i]
		}
		period := c.rate / min(centre, 4000)
		from, to := max(0, c.arrival-int(1.5*period)), min(n, c.arrival+int(2.5*period))
		direct := 0.0
		for i := range signals {
			for k, w := range weights {
				bins[k] = complex(w*real(spectra[i][k]), w*imag(spectra[i][k]))
			}
			direct += dsp.Energy(c.fft.Inverse(octave[i], bins)[from:to]) / float64((to-from)*len(signals))
		}
		keep := 1.0
		if shrink && direct > 0 {
			keep = max(0, 1-power/direct)
		}
		reach, ramp := int(2.5*period), int(period)
		for i, x := range octave {
			for k, v := range x {
				sums[k+1] = sums[k] + v*v
			}
			for k, v := range x {
				a, z := max(0, k-reach), min(n, k+reach+1)
				gain := 1.0
				if excess := (sums[z]-sums[a])/float64(z-a) - gateShut*power; excess < (gateOpen-gateShut)*power {
					gain = max(0, excess) / max((gateOpen-gateShut)*power, math.SmallestNonzeroFloat64)
				}
				if inside := min(k-from, to-1-k) + ramp; inside >= 0 {
					gain = max(gain, keep*sweep.Ramp(inside, ramp))
				}
				out[i][k] += gain * v
			}
		}
	}
	return out
}
