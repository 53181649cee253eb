package budget

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/divide"
)

// usualHalfLife is the seconds in which the energy of a head's response halves, once the pinna has done ringing.
const usualHalfLife = 0.5e-3

// ends are responses with the windows that they were cut by.
type ends struct {
	head    *hrir.Set
	windows []divide.Window
	// slot is the seconds after which another loudspeaker's response begins; 0 if they did not play at once.
	slot float64
}

// of gives a direction's window, and the tap from which that counts.
func (e ends) of(i int) (w divide.Window, arrival float64) {
	w, pair := e.windows[0], e.head.Responses[i]
	if len(e.windows) > 1 {
		w = e.windows[e.head.Loudspeakers[i]]
	}
	return w, (dsp.HalfPeakOnset(pair[hrir.Left]) + dsp.HalfPeakOnset(pair[hrir.Right])) / 2
}

// outlastsSlot is the cure where the slot's end closes the window.
const outlastsSlot = "The head's response outlasts its slot. Set excitation.taps and table.revolution to auto, or take more taps."

// cut is the share of what the windows took from the head. That is not there to be seen, but the last half-life that a window
// keeps holds as much as all that comes after it. others is the ERB error of noise and room. Where that explains the
// responses' ends, they say nothing of the head's own decay.
func (e ends) cut(others float64) (share Share, err error) {
	// The decay is quicker at first, and counts from the far ear's arrival. Times are in seconds.
	const farEar, quickest = 0.5e-3, 0.05e-3
	share.Source = Window
	share.Scores, err = e.shortened(func(w divide.Window) float64 { return max(quickest, min(usualHalfLife, (w.Closes-farEar)/4)) })
	if err != nil || share.ERB <= others {
		return share, err
	}
	halfLife := e.halfLife()
	if !(halfLife > usualHalfLife) {
		return share, nil
	}
	share.Scores, err = e.shortened(func(w divide.Window) float64 { return min(halfLife, w.Closes/3) })
	if w := e.windows[0]; e.slot > 0 && e.slot-w.Arrival-w.Closes < min(halfLife, w.Closes/3) {
		// What the slot's end cuts off is not gone: it falls on the next loudspeaker's response, and errs there again.
		share.Scores, share.Cure = share.Times(math.Sqrt2), outlastsSlot
	}
	return share, err
}

// shortened scores windows that close sooner by some seconds.
func (e ends) shortened(by func(divide.Window) float64) (Scores, error) {
	shorter := e.head.Blank(e.head.Taps())
	for i, pair := range e.head.Responses {
		w, arrival := e.of(i)
		w.Fades, w.Closes = w.Fades-by(w), w.Closes-by(w)
		for ear, h := range pair {
			for k, v := range h {
				shorter.Responses[i][ear][k] = v * w.Gain(max(0, (float64(k)-arrival)/e.head.SampleRate))
			}
		}
	}
	return Between(shorter, e.head)
}

// halfLife is in seconds, from the last two quarters before the windows fade. It is +Inf for responses that do not decay.
func (e ends) halfLife() float64 {
	var falls []float64 // halvings in a second
	for i, pair := range e.head.Responses {
		w, arrival := e.of(i)
		tap := func(share float64) int { return min(e.head.Taps(), int(arrival+share*w.Fades*e.head.SampleRate)) }
		for _, h := range pair {
			earlier, later := dsp.Energy(h[tap(0.5):tap(0.75)]), dsp.Energy(h[tap(0.75):tap(1)])
			if earlier > 0 && later > 0 {
				falls = append(falls, math.Log2(earlier/later)/(w.Fades/4))
			}
		}
	}
	if falls == nil {
		return 0
	}
	return 1 / max(0, dsp.Median(falls))
}

// continued scores the continuation below a joint in Hz, in which each direction's level falls in with the others'. It is
// tried from a little higher up, and taken to miss below the joint by as much as it then misses at the joint.
func continued(head *hrir.Set, joint float64) (Scores, error) {
	const (
		resolution = 50  // Hz
		higher     = 300 // Hz, or an octave if that is less
		departure  = 1.5 // the power of the frequency by which a sphere's level departs from the free field's
	)
	fft := dsp.NewFFT(dsp.FastLength(max(head.Taps(), int(head.SampleRate/resolution))))
	bin := func(hz float64) int { return min(fft.Len()/2, int(math.Round(hz/head.SampleRate*float64(fft.Len())))) }
	from := min(2*joint, joint+higher)
	shelved := head.Blank(fft.Len())
	for ear := range 2 {
		spectra, sizes := make([][]complex128, len(head.Responses)), make([]float64, len(head.Responses))
		for i, pair := range head.Responses {
			spectra[i] = fft.Forward(nil, dsp.Resized(pair[ear], fft.Len()))
			sizes[i] = cmplx.Abs(spectra[i][bin(from)])
		}
		usual := dsp.Median(sizes)
		for i, bins := range spectra {
			if own := cmplx.Abs(bins[bin(joint)]); own > 0 && usual > 0 {
				cmplxs.ScaleReal(usual*math.Pow(sizes[i]/usual, math.Pow(joint/from, departure))/own, bins[:bin(joint)+1])
			}
			fft.Inverse(shelved.Responses[i][ear], bins)
		}
	}
	scores, err := Between(shelved, head)
	return Scores{ILD: scores.ILD, ERB: scores.ERB}, err
}
