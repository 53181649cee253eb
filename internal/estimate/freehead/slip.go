package freehead

import (
	"math"
	"math/cmplx"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
)

// findSlip is the frame from which both ears' responses lie elsewhere in time than just before, as
// after lost samples; nil for none. A head that moves cannot do that from one snapshot to the next.
func (t *Take) findSlip(shots []*snapshot, lag float64) *int64 {
	const (
		apart     = 3       // snapshots, so that those that hold the break are passed over
		widest    = 8       // degrees between them
		leastSlip = 0.25e-3 // s
	)
	fft := dsp.NewFFT(t.Taps)
	spectra := func(s *snapshot) [2][]complex128 {
		return [2][]complex128{fft.Forward(nil, s.response[0]), fft.Forward(nil, s.response[1])}
	}
	for i := apart; i < len(shots); i++ {
		from, knownFrom := shots[i-apart].direction(t, lag)
		to, knownTo := shots[i].direction(t, lag)
		if !knownFrom || !knownTo || sphere.Separation(from, to) > widest {
			continue
		}
		before, after := spectra(shots[i-apart]), spectra(shots[i])
		cross, energies := make([]complex128, len(before[0])), [2]float64{}
		for k := range cross {
			if hz := float64(k) * t.SampleRate / float64(t.Taps); hz > 700 && hz < 6000 {
				for ear := range before {
					cross[k] += after[ear][k] * cmplx.Conj(before[ear][k])
					energies[0], energies[1] = energies[0]+dsp.BinPower(before[ear][k]), energies[1]+dsp.BinPower(after[ear][k])
				}
			}
		}
		peak, at := dsp.Peak(fft.Inverse(nil, cross))
		likeness := peak * float64(t.Taps) / 2 / math.Sqrt(energies[0]*energies[1])
		if likeness > 0.8 && float64(min(at, t.Taps-at)) > leastSlip*t.SampleRate {
			return &shots[i-apart].End
		}
	}
	return nil
}
