package dsp

// MinimumPhaseLog gives the natural logarithm of the minimum-phase spectrum whose n/2+1 bins have
// the given logarithms of magnitude. Its imaginary part is the phase. The transform's length n must
// be even, and several times that of the response.
func (f *FFT) MinimumPhaseLog(logMagnitudes []float64) []complex128 {
	logs := make([]complex128, len(logMagnitudes))
	for i, v := range logMagnitudes {
		logs[i] = complex(v, 0)
	}
	cepstrum := f.Inverse(nil, logs)
	for k := 1; k < len(cepstrum)/2; k++ {
		cepstrum[k], cepstrum[len(cepstrum)-k] = 2*cepstrum[k], 0
	}
	return f.Forward(logs, cepstrum)
}
