// Package bands measures spectra in sixths of an octave. It does no I/O.
package bands

import (
	"math"

	"hrtfrig/internal/dsp"
)

// Centres lists the sixth-octave bands from 50 Hz to 20 kHz, as far as the rate has them.
func Centres(rate float64) []float64 {
	var centres []float64
	for i := -26.0; i <= 26; i++ {
		if hz := 1000 * math.Exp2(i/6); hz*math.Exp2(1.0/12) < 0.49*rate {
			centres = append(centres, math.Round(hz*10)/10)
		}
	}
	return centres
}

// Meter measures impulse responses in those bands.
type Meter struct {
	fft     *dsp.FFT
	rate    float64
	centres []float64
}

// NewMeter prepares for responses of up to taps samples.
func NewMeter(rate float64, taps int) Meter {
	return Meter{dsp.NewFFT(dsp.FastLength(taps)), rate, Centres(rate)}
}

// Powers gives the mean power gain in each band.
func (b Meter) Powers(response []float64) []float64 {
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

// Mean averages powers over the bands from low to high Hz.
func Mean(centres, powers []float64, low, high float64) float64 {
	sum, n := 0.0, 0.0
	for i, hz := range centres {
		if hz >= low && hz <= high {
			sum, n = sum+powers[i], n+1
		}
	}
	return sum / n
}
