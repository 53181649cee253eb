//go:build acceptance

package identify

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/playback"
)

// cleanESR is Urbanietz and Enzner's (29) for one loudspeaker. It interpolates linearly within a
// set at the finest step, which is right to about −80 dB at order 39.
func cleanESR(take Take, clean Samples, set *hrir.Set) float64 {
	played, unexplained := make([]float64, take.Taps), 0.0
	for frame := range clean.Frames() {
		playedVector(played, take, frame)
		place := wrapDegrees(take.Azimuth(float64(frame))) / finestAzimuthStep
		a := int(place)
		for ear, y := range clean {
			before := floats.Dot(set.Responses[a%len(set.Responses)][ear], played)
			after := floats.Dot(set.Responses[(a+1)%len(set.Responses)][ear], played)
			e := float64(y[frame]) - before - (place-float64(a))*(after-before)
			unexplained += e * e
		}
	}
	return dsp.PowerDB(unexplained / (dsp.Energy(clean[0]) + dsp.Energy(clean[1])))
}

// The noise that 79·256 unknowns take up from 2 646 000 samples bounds the ESR at −51.2 dB.
func TestAcceptanceOfUrbanietzAndEnznersTurn(t *testing.T) {
	take, _, clean := paperTurn{signal: playback.Noise, loudspeakers: 1, taps: 256, order: 39, frames: 60 * 44100, travel: 360,
		snrDB: 30}.render(t)
	for _, c := range []struct {
		method     string
		iterations int
		limit      float64
	}{
		{"toeplitz", 0, -50.5}, {"conjugate", 0, -50.5}, {"descent", 0, -50.5}, {"taylor", 0, -50.5},
		// A series cut after the power n leaves the moment 2n+2 of D⁻¹R − I. With ρ = unknowns/samples,
		// −21.2 dB, those are at most a Gaussian's 3ρ² and 15ρ³. Noise adds to that, and the
		// sub-Toeplitz form about −59 dB. Three steps of descent reach the power 2.
		{"taylor", 1, -37.3}, {"taylor", 2, -48.1}, {"descent", 3, -48.5},
	} {
		result := identifyOrFail(t, take, Options{Method: c.method, Order: 39, Iterations: c.iterations, AzimuthStep: finestAzimuthStep})
		esr := cleanESR(take, clean, result.Set)
		t.Logf("%s, %d iterations: clean ESR %.2f dB", c.method, result.Report.Iterations, esr)
		if esr > c.limit || esr < -51.4 {
			t.Errorf("want -51.4 dB to %g dB", c.limit)
		}
	}
}
