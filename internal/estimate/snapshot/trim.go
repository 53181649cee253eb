package snapshot

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/estimate/divide"
)

// The window is as long as the bass needs. A head's treble is over sooner, so there the window's end holds mostly room.
const (
	// The treble begins at trebleFrom Hz, and counts in full an octave higher.
	trebleFrom = 3000
	// lateShare, −30 dB, is what a person's treble has left beyond trebleWindow.
	lateShare = 1e-3
)

// trebleWindow holds the far ear's delay and the pinna's ringing.
var trebleWindow = divide.Window{Fades: 1.2e-3, Closes: 2.2e-3}

// trim takes the end of the window from the treble, as far as a ring's floor outweighs the head there. It follows screen.
func (t *Turn) trim() {
	n := t.Division.Len()
	parallel.Each(len(t.Rings), func() func(int) {
		fft, time, bins := dsp.NewFFT(n), make([]float64, n), make([]complex128, t.Bins())
		return func(m int) {
			shares, taper := t.trimmedShares(m), t.lateTaper(m)
			for _, s := range t.Rings[m] {
				for _, ear := range s.Bins {
					for k, v := range ear {
						bins[k] = complex128(v)
					}
					floats.Mul(fft.Inverse(time, bins), taper)
					for k, late := range fft.Forward(bins, time) {
						ear[k] -= complex64(complex(shares[k]*real(late), shares[k]*imag(late)))
					}
				}
			}
		}
	})
}

// lateTaper keeps of a divided response of ring m what trebleWindow does not.
func (t *Turn) lateTaper(m int) []float64 {
	taper := make([]float64, t.Division.Len())
	for k := range taper {
		since := float64(k-t.Division.Delay())/t.Take.SampleRate - t.Division.Late(m)
		if since > trebleWindow.Fades {
			taper[k] = 1 - trebleWindow.Gain(since)
		}
	}
	return taper
}

// trimmedShares are Wiener's, for each bin of ring m.
func (t *Turn) trimmedShares(m int) []float64 {
	shares := make([]float64, t.Bins())
	for k := range shares {
		power := math.SmallestNonzeroFloat32
		for _, s := range t.Rings[m] {
			power += s.power(k) / float64(len(t.Rings[m]))
		}
		floor, treble := float64(t.Floor[m][k]), max(0, min(1, t.Hertz(float64(k))/trebleFrom-1))
		shares[k] = treble * floor / (floor + lateShare*power)
	}
	return shares
}

// power is the mean of the ears in a bin.
func (s *Snapshot) power(bin int) float64 {
	return (dsp.BinPower(complex128(s.Bins[0][bin])) + dsp.BinPower(complex128(s.Bins[1][bin]))) / 2
}
