package identify

import (
	"gonum.org/v1/gonum/floats"

	"hrtfrig/internal/dsp"
)

// literalNLMS is h ← h + μ·e·x/‖x‖² with e = y − hᵀx, where h and x are the responses and the
// excitation vectors of all loudspeakers laid end to end.
type literalNLMS struct {
	stepSize   float64
	excitation []float64
	window     tapWindow
	reversed   []float64 // h, last tap first, so that it runs the way time does
	played     []float64
	long       []float64
}

func newLiteralNLMS(excitation []float64, window tapWindow, stepSize float64) *literalNLMS {
	return &literalNLMS{
		stepSize: stepSize, excitation: excitation, window: window,
		reversed: make([]float64, window.count), long: make([]float64, window.circularLength()),
	}
}

func (f *literalNLMS) adapt(y []float32, k int64) (errorEnergy float64) {
	taps := len(f.reversed)
	if len(f.played) < taps+len(y) {
		f.played = make([]float64, taps+len(y))
	}
	x := f.played[:taps+len(y)]
	copyEndless(x, f.excitation, k-int64(f.window.first+taps-1))
	// The running norm of a silent vector is rounding error, which must not be divided by.
	silent := 1e-12 * dsp.Energy(x)
	norm, predicted := dsp.Energy(x[:taps]), floats.Dot(f.reversed, x[:taps])
	for i, v := range y {
		e, gain := float64(v)-predicted, 0.0
		if norm > silent {
			gain = f.stepSize * e / norm
		}
		errorEnergy += e * e
		predicted = updateAndPredict(f.reversed, x[i:i+taps+1], gain)
		norm += x[i+taps]*x[i+taps] - x[i]*x[i]
	}
	return errorEnergy
}

func (f *literalNLMS) response() []float64 {
	for i, v := range f.reversed {
		f.window.place(f.long, len(f.reversed)-1-i, v)
	}
	return f.long
}

// updateAndPredictPortable adds gain·x[i] to each h[i] and returns the new Σ h[i]·x[i+1].
func updateAndPredictPortable(h, x []float64, gain float64) float64 {
	floats.AddScaled(h, gain, x[:len(h)])
	return floats.Dot(h, x[1:len(h)+1])
}
