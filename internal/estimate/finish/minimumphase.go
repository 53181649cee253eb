package finish

import (
	"math"
	"math/cmplx"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
)

// makeMinimumPhase works in place, and keeps each response's onset by its delay.
func makeMinimumPhase(set *hrir.Set) {
	if set.Delays == nil {
		set.Delays = make([][2]float64, len(set.Responses))
	}
	n := dsp.FastLength(8 * set.Taps())
	parallel.Each(len(set.Responses), func() func(int) {
		fft, time, logs := dsp.NewFFT(n), make([]float64, n), make([]float64, n/2+1)
		var before, after [2][]complex128
		return func(i int) {
			var delays [2]float64
			for ear, h := range set.Responses[i] {
				clear(time[copy(time, h):])
				before[ear] = fft.Forward(before[ear], time)
				after[ear] = minimumPhase(fft, before[ear], logs)
				delays[ear] = dsp.HalfPeakOnset(h)
				copy(h, fft.Inverse(time, after[ear]))
				delays[ear] -= dsp.HalfPeakOnset(h)
			}
			for ear, delay := range inPhase(delays, before, after, set.SampleRate) {
				set.Delays[i][ear] = max(0, set.Delays[i][ear]+delay)
			}
		}
	})
	record(set, "made minimum-phase, with delays")
}

// minimumPhase is the spectrum with the same magnitudes. logs is scratch space.
func minimumPhase(fft *dsp.FFT, bins []complex128, logs []float64) []complex128 {
	const floor = 1e-10 // of the strongest bin's power
	strongest := math.SmallestNonzeroFloat32
	for _, v := range bins {
		strongest = max(strongest, dsp.BinPower(v))
	}
	for k, v := range bins {
		logs[k] = math.Log(dsp.BinPower(v)+floor*strongest) / 2
	}
	minimum := fft.MinimumPhaseLog(logs)
	for k, v := range minimum {
		minimum[k] = cmplx.Exp(v)
	}
	return minimum
}

// inPhase mends delays, in samples, that would not give a pair of spectra the phase between the ears that it had before.
// A shadowed ear's half peak may lie a lobe later than that of its minimum-phase response, and the phase is what is heard.
func inPhase(delays [2]float64, before, after [2][]complex128, rate float64) [2]float64 {
	const (
		lowest, highest = 400, 1400 // Hz, between which the ears' fine timing is heard
		// In seconds: onsets and phase differ by up to the first anyway, and by more than the second only after a jump.
		usual, jumped = 60e-6, 100e-6
	)
	n := 2 * float64(len(before[0])-1)
	var sum, weights float64
	for k := max(1, int(lowest/rate*n)); k <= int(min(highest/rate, 0.5)*n); k++ {
		frequency := 2 * math.Pi * float64(k) / n
		had := before[hrir.Left][k] * cmplx.Conj(before[hrir.Right][k])
		has := after[hrir.Left][k] * cmplx.Conj(after[hrir.Right][k]) * cmplx.Rect(1, frequency*(delays[hrir.Right]-delays[hrir.Left]))
		sum, weights = sum+cmplx.Abs(had)*cmplx.Phase(has*cmplx.Conj(had))/frequency, weights+cmplx.Abs(had)
	}
	if weights == 0 {
		return delays
	}
	rightLate := sum / weights
	rightLate *= max(0, min((math.Abs(rightLate)/rate-usual)/(jumped-usual), 1))
	if delays[hrir.Right] > delays[hrir.Left] {
		delays[hrir.Right] -= rightLate
	} else {
		delays[hrir.Left] += rightLate
	}
	return delays
}
