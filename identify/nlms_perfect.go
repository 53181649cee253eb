package identify

import "hrtfrig/internal/dsp"

// perfectNLMS is NLMS with one tap for each sample of a perfect or odd-perfect period.
//
// The P excitation vectors of a period are orthogonal, so an update changes the filter's output
// for its own vector alone. The state is those P outputs, and the recursion g ← g + μ·(y − g).
type perfectNLMS struct {
	stepSize float64
	shape    excitationShape
	outputs  []float64 // at playback samples 0 to P−1
	solver   *perfectSolver
}

func newPerfectNLMS(shape excitationShape, stepSize float64) *perfectNLMS {
	return &perfectNLMS{stepSize, shape, make([]float64, shape.period), newPerfectSolver(shape)}
}

// phaseOf gives the place of playback sample k in its period, and that period's sign.
func (s excitationShape) phaseOf(k int64) (phase int, sign float64) {
	phase = int(modulo(k, 2*int64(s.period)))
	if phase >= s.period {
		return phase - s.period, s.sign
	}
	return phase, 1
}

func (f *perfectNLMS) adapt(y []float32, k int64) (errorEnergy float64) {
	phase, sign := f.shape.phaseOf(k)
	for stepSize := f.stepSize; len(y) > 0; phase, sign = 0, sign*f.shape.sign {
		n := min(len(y), len(f.outputs)-phase)
		outputs := f.outputs[phase:][:n]
		for i, v := range y[:n] {
			e := sign*float64(v) - outputs[i]
			outputs[i] += stepSize * e
			errorEnergy += e * e
		}
		y = y[n:]
	}
	return errorEnergy
}

func (f *perfectNLMS) response() []float64 {
	copy(f.solver.long, f.outputs)
	return f.solver.solve()
}

// perfectSolver turns a filter's outputs over one period into the filter.
type perfectSolver struct {
	shape excitationShape
	fft   *dsp.FFT
	bins  []complex128
	long  []float64
}

func newPerfectSolver(shape excitationShape) *perfectSolver {
	n := shape.window.circularLength()
	return &perfectSolver{shape, dsp.NewFFT(n), make([]complex128, n/2+1), make([]float64, n)}
}

// solve replaces the outputs in the first period of long by the circular long response.
func (s *perfectSolver) solve() []float64 {
	for i := s.shape.period; i < len(s.long); i++ {
		s.long[i] = -s.long[i-s.shape.period]
	}
	s.fft.Forward(s.bins, s.long)
	for f, v := range s.shape.inverse {
		s.bins[f] *= v
	}
	return s.fft.Inverse(s.long, s.bins)
}
