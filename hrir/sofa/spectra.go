package sofa

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
)

// frequencyAxis places a file's frequencies among the bins of a transform.
type frequencyAxis struct {
	first  int // the bin of the lowest
	length int // of the transform
	rate   float64
}

// usualRates tell a transform of odd length, whose last bin lies below half the rate, from an even one.
var usualRates = []float64{16000, 22050, 24000, 32000, 44100, 48000, 88200, 96000, 176400, 192000}

func newFrequencyAxis(hz []float64) (frequencyAxis, error) {
	if len(hz) < 2 {
		return frequencyAxis{}, errors.New("it holds a single frequency, which makes no impulse response")
	}
	top := hz[len(hz)-1]
	step := (top - hz[0]) / float64(len(hz)-1)
	first := math.Round(hz[0] / step)
	for k, f := range hz {
		const rounding = 0.02 // of a step
		if !(step > 0 && first >= 0 && first < float64(len(hz)) && math.Abs(f/step-first-float64(k)) < rounding) {
			return frequencyAxis{}, fmt.Errorf("its frequencies, from %g Hz to %g Hz, are not the rising multiples of one step, so they "+
				"define no impulse response; compute it for evenly spaced ones, from the step upwards", hz[0], top)
		}
	}
	bins := int(first) + len(hz)
	axis := frequencyAxis{first: int(first), length: 2 * (bins - 1), rate: 2 * top}
	for _, rate := range usualRates {
		switch {
		case math.Abs(2*top-rate) < step/4:
			axis.rate = rate
		case math.Abs(2*top+step-rate) < step/4:
			axis.length, axis.rate = 2*bins-1, rate
		}
	}
	return axis, nil
}

// readSpectra reads transfer functions as impulse responses, at twice their highest frequency.
func readSpectra(d *dataset, set *hrir.Set) error {
	reals, realErr := readPairs(d, "Data.Real")
	imaginaries, imaginaryErr := readPairs(d, "Data.Imag")
	if err := errors.Join(realErr, imaginaryErr); err != nil {
		return err
	}
	count := len(reals[0][0])
	frequencies, found := d.variable("N")
	if !found || frequencies.size() != float64(count) || len(imaginaries) != len(reals) || len(imaginaries[0][0]) != count {
		return fmt.Errorf("the variables N, Data.Real and Data.Imag must each hold the same %d frequencies", count)
	}
	axis, err := newFrequencyAxis(d.values(frequencies))
	if err != nil {
		return err
	}
	if axis.length > maxTaps || 2*float64(len(reals))*float64(axis.length) > maxReadSamples {
		return fmt.Errorf("%d directions of %d taps exceed the limits of %d taps and 1 GiB in all", len(reals), axis.length, maxTaps)
	}
	fft, bins := dsp.NewFFT(axis.length), make([]complex128, axis.first+count)
	set.SampleRate, set.Responses = axis.rate, make([]hrir.Pair, len(reals))
	for i := range reals {
		for ear := range 2 {
			for k := range count {
				bins[axis.first+k] = complex(reals[i][ear][k], imaginaries[i][ear][k])
			}
			continueToZero(bins, axis.first)
			set.Responses[i][ear] = fft.Inverse(nil, bins)
		}
	}
	makeCausal(set)
	return nil
}

// continueToZero fills the bins below the first with its level and its delay, as a head has them.
func continueToZero(bins []complex128, first int) {
	if first == 0 {
		return
	}
	level, phase := cmplx.Polar(bins[first])
	slope := cmplx.Phase(bins[first+1] * cmplx.Conj(bins[first]))
	phase += 2 * math.Pi * math.Round((slope*float64(first)-phase)/(2*math.Pi))
	for k := range first {
		bins[k] = cmplx.Rect(level, phase*float64(k)/float64(first))
	}
}

// makeCausal delays all responses alike if their starts have wrapped round to the end. Computed
// spectra refer to the centre of the head, which a sound passes after it has reached the near ear.
func makeCausal(set *hrir.Set) {
	const (
		// lead in seconds is twice what sound needs from an ear to the centre, and as much for its ringing.
		lead = 1e-3
		// wrapped is the share of the energy that a response's end holds only if it is really its start.
		wrapped = 0.01
	)
	taps := set.Taps()
	shift := min(int(math.Round(lead*set.SampleRate)), taps/4)
	var atEnd, all float64
	for _, pair := range set.Responses {
		for _, h := range pair {
			atEnd, all = atEnd+dsp.Energy(h[taps-shift:]), all+dsp.Energy(h)
		}
	}
	if atEnd <= wrapped*all {
		return
	}
	for _, pair := range set.Responses {
		for _, h := range pair {
			copy(h, slices.Concat(h[taps-shift:], h[:taps-shift]))
		}
	}
}
