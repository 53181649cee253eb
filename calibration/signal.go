package calibration

import (
	"math"
	"math/cmplx"

	"hrtfrig/internal/dsp"
)

// highPassed filters out what lies below about 1.5 kHz, which is most of a room's noise and all of
// a woofer's tail. It is causal, so that nothing appears ahead of an arrival.
func highPassed(x []float64, rate float64) []float64 {
	pole := math.Exp(-2 * math.Pi * min(1500, rate/16) / rate)
	gain := (1 + pole) / 2
	out := make([]float64, len(x))
	in, first, second := x[0], 0.0, 0.0
	for i, v := range x {
		next := pole*first + gain*(v-in)
		second = pole*second + gain*(next-first)
		in, first, out[i] = v, next, second
	}
	return out
}

// delayed shifts x round by a fraction of a sample.
func delayed(fft *dsp.FFT, x []float64, delay float64) []float64 {
	bins := fft.Forward(nil, x)
	for i := range bins {
		bins[i] *= cmplx.Rect(1, -2*math.Pi*float64(i)*delay/float64(len(x)))
	}
	return fft.Inverse(nil, bins)
}

// fadesAfter is the length of x without an end whose energy is below floor.
func fadesAfter(x []float64, floor float64) int {
	rest := 0.0
	for k := len(x) - 1; k >= 0; k-- {
		if rest += x[k] * x[k]; rest > floor {
			return k + 1
		}
	}
	return 0
}

// bandCentres lists the sixth-octave bands from 50 Hz to 20 kHz, as far as the rate has them.
func bandCentres(rate float64) []float64 {
	var centres []float64
	for i := -26.0; i <= 26; i++ {
		if hz := 1000 * math.Exp2(i/6); hz*math.Exp2(1.0/12) < 0.49*rate {
			centres = append(centres, math.Round(hz*10)/10)
		}
	}
	return centres
}

// bands measures impulse responses in those bands.
type bands struct {
	fft     *dsp.FFT
	rate    float64
	centres []float64
}

// newBands prepares for responses of up to taps samples.
func newBands(rate float64, taps int) bands {
	return bands{dsp.NewFFT(dsp.FastLength(taps)), rate, bandCentres(rate)}
}

// powers gives the mean power gain in each band.
func (b bands) powers(response []float64) []float64 {
	bins := b.fft.Forward(nil, dsp.Resized(response, b.fft.Len()))
	powers := make([]float64, len(b.centres))
	for i, hz := range b.centres {
		centre := hz / b.rate * float64(b.fft.Len())
		low, high := centre*math.Exp2(-1.0/12), centre*math.Exp2(1.0/12)
		for k := int(low + 0.5); k <= int(high+0.5); k++ {
			overlap := min(high, float64(k)+0.5) - max(low, float64(k)-0.5)
			powers[i] += dsp.BinPower(bins[k]) * overlap / (high - low)
		}
	}
	return powers
}

// meanPower averages powers over the bands from low to high Hz.
func meanPower(centres, powers []float64, low, high float64) float64 {
	sum, n := 0.0, 0.0
	for i, hz := range centres {
		if within(hz, low, high) {
			sum, n = sum+powers[i], n+1
		}
	}
	return sum / n
}
