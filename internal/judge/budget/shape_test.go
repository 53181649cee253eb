package budget

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sim/head"
)

// gridOf has rings from −40° to 80°.
func gridOf(azimuthStep, elevationStep float64) (directions []hrir.Direction) {
	for elevation := -40.0; elevation <= 80; elevation += elevationStep {
		for azimuth := 0.0; azimuth < 360; azimuth += azimuthStep {
			directions = append(directions, hrir.Direction{Azimuth: azimuth, Elevation: elevation, Distance: 1.5})
		}
	}
	return directions
}

func shifted(directions []hrir.Direction, azimuth, elevation float64) []hrir.Direction {
	directions = slices.Clone(directions)
	for i := range directions {
		directions[i].Azimuth += azimuth
		directions[i].Elevation += elevation
	}
	return directions
}

func within(factor, got, want float64) bool { return math.Abs(math.Log(got/want)) <= math.Log(factor) }

func TestADegreeCostsWhatTurningTheTrueHeadDoes(t *testing.T) {
	truth := head.Analytic(rate)
	for _, step := range []float64{0.5, 4} {
		set := truth.Set(gridOf(step, 60))
		turned := truth.Set(shifted(Sample(set).Directions, 1, 0))
		turned.Directions = Sample(set).Directions
		want, _ := Between(turned, set)
		if got, err := PerDegree(set); err != nil || !within(1.2, got.ILD, want.ILD) || !within(1.2, got.ERB, want.ERB) {
			t.Errorf("steps of %g°: %s for a true %s: %v", step, got, want, err)
		}
	}
	if got, err := PerDegree(truth.Set(gridOf(30, 30))); err != nil || got != usualPerDegree {
		t.Errorf("a coarse set gives %s: %v", got, err)
	}
}

func TestInterpolationCostsAboutWhatItDoesAgainstTheTrueHead(t *testing.T) {
	truth := head.Analytic(rate)
	set := truth.Set(gridOf(4, 30))
	onRings := Sample(set).Directions
	if got, err := Interpolated(set, shifted(onRings, 1.5, 0)); err != nil || got.Worst() != 0 {
		t.Errorf("along the rings it costs %s: %v", got.Scores, err)
	}
	for _, off := range []float64{5, 15} {
		wanted := shifted(slices.DeleteFunc(slices.Clone(onRings), func(d hrir.Direction) bool { return d.Elevation == 80 }), 0, off)
		want, _ := Between(hrir.NewField(set).At(wanted), truth.Set(wanted))
		if got, err := Interpolated(set, wanted); err != nil || !within(2, got.Worst(), want.Worst()) {
			t.Errorf("%g° off the rings: %s for a true %s: %v", off, got.Scores, want, err)
		}
	}
}

func TestABassThatIsContinuedFromAWrongLevelIsCharged(t *testing.T) {
	const joint = 375 // Hz, the fourth bin
	set, fft := rings(), dsp.NewFFT(slot)
	if got := shareOf(t, Take{Set: set, Crossover: joint}, Bass); got.Worst() > 0.3 {
		t.Errorf("a sound bass is charged %s", got)
	}
	for _, pair := range set.Responses {
		for _, h := range pair {
			bins := fft.Forward(nil, h)
			cmplxs.ScaleReal(0.5, bins[:5])
			fft.Inverse(h, bins)
		}
	}
	want, _ := Between(set, rings())
	if got := shareOf(t, Take{Set: set, Crossover: joint}, Bass); !within(1.5, got.ERB, want.ERB) {
		t.Errorf("%s for a true %s", got, want)
	}
}
