package hrir_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/hrir"
	"hrtfrig/internal/sim"
)

func grid(rate, step, offset float64) *hrir.Set {
	var directions []hrir.Direction
	for elevation := -30 + offset; elevation <= 30; elevation += step {
		for azimuth := offset; azimuth < 360; azimuth += step {
			directions = append(directions, hrir.Direction{Azimuth: azimuth, Elevation: elevation, Distance: 1})
		}
	}
	return sim.AnalyticHead(rate).Set(directions)
}

func compare(t *testing.T, got, want *hrir.Set, o hrir.CompareOptions) hrir.Scores {
	t.Helper()
	scores, err := hrir.Compare(got, want, o)
	if err != nil {
		t.Fatal(err)
	}
	return scores
}

func TestScoresFollowTheirDefinitions(t *testing.T) {
	want, louder, later := grid(48000, 30, 0), grid(48000, 30, 0), grid(48000, 30, 0)
	for i := range louder.Responses {
		floats.Scale(1.1, louder.Responses[i][hrir.Left])
		later.Delays = append(later.Delays, [2]float64{5, 7})
	}
	gain := 20 * math.Log10(1.1)
	s := compare(t, louder, want, hrir.CompareOptions{KeepDelay: true})
	if math.Abs(s.ILD.P95-gain) > 1e-9 || math.Abs(s.ERB.Median-gain) > 1e-9 || s.ITD.P95 != 0 ||
		math.Abs(s.NMSE+23) > 0.3 || math.Abs(s.SpectralDifference.Median+23.01) > 0.01 || s.Inaudible() {
		t.Errorf("one ear 10 %% louder: %+v", s)
	}
	if s := compare(t, later, want, hrir.CompareOptions{}); math.Abs(s.ITD.Median-2e6/48000) > 1e-6 || s.ILD.P95 > 1e-9 {
		t.Errorf("one ear two samples later: %+v", s)
	}
	if s := compare(t, hrir.WithoutDelays(later), later, hrir.CompareOptions{}); s.NMSE > -200 || s.Delay != -5 {
		t.Errorf("delays moved into the responses: %+v", s)
	}
}

func TestSetsOfOtherGridsRatesAndLengthsCompare(t *testing.T) {
	dense, err := hrir.Resample(grid(48000, 4, 0), 96000)
	if err != nil {
		t.Fatal(err)
	}
	if s := compare(t, dense, grid(48000, 13, 1.5), hrir.CompareOptions{}); s.NMSE > -38 || !s.Inaudible() || s.Directions.Interpolated < 100 {
		t.Errorf("%+v", s)
	}
}

func TestRingsWithTheirOwnDelaysInterpolateWithoutCombFiltering(t *testing.T) {
	set := grid(48000, 10, 0)
	for _, d := range set.Directions {
		late := 3.5 + 3.5*math.Cos(math.Pi*d.Elevation/10)
		set.Delays = append(set.Delays, [2]float64{late, late})
	}
	between := grid(48000, 10, 5)
	if s := compare(t, hrir.NewField(hrir.WithoutDelays(set)).At(between.Directions), between, hrir.CompareOptions{}); s.ERB.P95 > 0.7 {
		t.Error(s)
	}
}
