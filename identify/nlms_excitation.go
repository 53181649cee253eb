package identify

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/internal/dsp"
)

// imperfection is how much energy, relative to its peak, a perfect sequence's autocorrelation may
// have elsewhere. It admits a sequence rounded to 16 bits at full scale.
const imperfection = 1e-8

// tapWindow says which taps of the long response a time-domain method estimates.
type tapWindow struct {
	first, count int
	// alternating is set if the window is one period of an excitation that goes on as its negative.
	alternating bool
}

// excitationShape is what the published methods need to know of an excitation.
type excitationShape struct {
	period int     // samples after which it repeats, up to sign
	sign   float64 // by which it is multiplied each period
	// window is the whole period of a perfect sequence, and otherwise the loudspeakers' slots.
	window tapWindow
	// inverse turns the spectrum of len(Take.Excitation) samples of a steady recording into that of
	// the circular long response. It is nil unless the sequence is perfect or odd-perfect.
	inverse []complex128
}

func shapeOfExcitation(take Take) (excitationShape, error) {
	x := take.Excitation
	shape := excitationShape{period: len(x), sign: 1}
	if half := len(x) / 2; len(x)%2 == 0 && floats.Dot(x[:half], x[half:]) < -(1-imperfection)*dsp.Energy(x)/2 {
		shape.period, shape.sign = half, -1
	}
	if shape.period < len(take.Loudspeakers)*take.Taps {
		return shape, fmt.Errorf("the excitation repeats as its negative after %d samples, "+
			"too few for %d loudspeakers of %d taps: check the taps and the elevations",
			shape.period, len(take.Loudspeakers), take.Taps)
	}
	shape.inverse = shape.perfectInverse(x)
	shape.window = slotWindow(take)
	if shape.inverse != nil || shape.window.count >= shape.period {
		shape.window = tapWindow{count: shape.period, alternating: shape.sign < 0}
	}
	return shape, nil
}

// slotWindow spans all slots, both where they lie and where SlotShift moves them.
func slotWindow(take Take) tapWindow {
	first, end := 0, len(take.Loudspeakers)*take.Taps
	for m, l := range take.Loudspeakers {
		first = min(first, m*take.Taps+l.SlotShift)
		end = max(end, (m+1)*take.Taps+l.SlotShift)
	}
	return tapWindow{first: first, count: end - first}
}

func (s excitationShape) perfectInverse(x []float64) []complex128 {
	energy, n := dsp.Energy(x), len(x)
	// A few shifts rule out noise without its long transform.
	for shift := 1; shift < min(s.period, 4); shift++ {
		correlation := (floats.Dot(x[:n-shift], x[shift:]) + floats.Dot(x[n-shift:], x[:shift])) / energy
		if correlation*correlation > imperfection {
			return nil
		}
	}
	// An odd-perfect sequence has all its power in the odd bins.
	stride := n / s.period
	bins := dsp.NewFFT(n).Forward(nil, x)
	inverse := make([]complex128, len(bins))
	ripple := 0.0
	for f := stride - 1; f < len(bins); f += stride {
		power := real(bins[f])*real(bins[f]) + imag(bins[f])*imag(bins[f])
		ripple += 2 * math.Pow(power/(float64(stride)*energy)-1, 2) / float64(s.period)
		inverse[f] = complex(float64(stride), 0) / bins[f]
	}
	if ripple > imperfection {
		return nil
	}
	return inverse
}

// circularLength is the length of the long response that grid.fill needs.
func (w tapWindow) circularLength() int {
	if w.alternating {
		return 2 * w.count
	}
	return w.count
}

// place puts tap i of the window into a circular long response.
func (w tapWindow) place(long []float64, i int, value float64) {
	long[modulo(w.first+i, w.count)] = value
	if w.alternating {
		long[w.count+i] = -value
	}
}

// copyEndless fills dst with x(first), x(first+1), … of a sequence that repeats.
func copyEndless(dst, x []float64, first int64) {
	for phase := modulo(first, int64(len(x))); len(dst) > 0; phase = 0 {
		dst = dst[copy(dst, x[phase:]):]
	}
}
