package budget

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/divide"
)

// cut scores what the windows took from the head. That is not there to be seen, but a response dies away by about half
// in each half millisecond, so the last stretch that a window keeps holds as much as all that comes after it.
func cut(head *hrir.Set, windows []divide.Window) (Scores, error) {
	shorter := head.Blank(head.Taps())
	for i, pair := range head.Responses {
		w := windows[0]
		if len(windows) > 1 {
			w = windows[head.Loudspeakers[i]]
		}
		stretch := min(0.5e-3, w.Closes/5) // s; a response dies away faster at first
		w.Fades, w.Closes = w.Fades-stretch, w.Closes-stretch
		arrival := (dsp.HalfPeakOnset(pair[hrir.Left]) + dsp.HalfPeakOnset(pair[hrir.Right])) / 2
		for ear, h := range pair {
			for k, v := range h {
				shorter.Responses[i][ear][k] = v * w.Gain(max(0, (float64(k)-arrival)/head.SampleRate))
			}
		}
	}
	return Between(shorter, head)
}

// continued scores the flat continuation below a crossover in Hz. It is right if the head has stopped shaping the sound
// there, and is taken to be wrong by as much as the level still changes in the octave above.
func continued(head *hrir.Set, crossover float64) (Scores, error) {
	const resolution = 50 // Hz
	fft := dsp.NewFFT(dsp.FastLength(max(head.Taps(), int(head.SampleRate/resolution))))
	joint := min(fft.Len()/4, int(math.Round(crossover/head.SampleRate*float64(fft.Len()))))
	shelved := head.Blank(fft.Len())
	for i, pair := range head.Responses {
		for ear, h := range pair {
			bins := fft.Forward(nil, dsp.Resized(h, fft.Len()))
			if own := cmplx.Abs(bins[joint]); own > 0 {
				cmplxs.ScaleReal(cmplx.Abs(bins[2*joint])/own, bins[:joint+1])
			}
			fft.Inverse(shelved.Responses[i][ear], bins)
		}
	}
	scores, err := Between(shelved, head)
	return Scores{ILD: scores.ILD, ERB: scores.ERB}, err
}
