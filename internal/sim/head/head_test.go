package head

import (
	"math"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/testkit/measured"
	"hrtfrig/rig"
)

func TestAPostureSeesASourceAsGeometrySays(t *testing.T) {
	ahead, left := hrir.Direction{Distance: 1}, hrir.Direction{Azimuth: 90, Distance: 1}
	for name, c := range map[string]struct {
		Posture
		source                      hrir.Direction
		azimuth, elevation, farther float64
	}{
		"turned left":    {Posture{Angles: pose.Angles{Yaw: 10}}, left, 80, 0, 0},
		"nose up":        {Posture{Angles: pose.Angles{Pitch: 10}}, ahead, 0, -10, 0},
		"right ear down": {Posture{Angles: pose.Angles{Roll: 10}}, left, 90, -10, 0},
		"forward":        {Posture{Offset: r3.Vec{X: 0.1}}, ahead, 0, 0, -0.1},
		"to the right":   {Posture{Offset: r3.Vec{Y: -1}}, ahead, 45, 0, math.Sqrt2 - 1},
	} {
		s := c.Sees(c.source)
		got := []float64{math.Remainder(s.Azimuth, 360), s.Elevation, s.Farther, s.Gain}
		if want := []float64{c.azimuth, c.elevation, c.farther, 1 / (1 + c.farther)}; !floats.EqualApprox(got, want, 1e-9) {
			t.Errorf("%s: %v, want %v", name, got, want)
		}
	}
}

func TestAFileOfTwoDistancesGivesOneHead(t *testing.T) {
	shell := func(metres, size float64) *hrir.Set {
		var ring []hrir.Direction
		for azimuth := 0.0; azimuth < 360; azimuth += 30 {
			ring = append(ring, hrir.Direction{Azimuth: azimuth, Distance: metres})
		}
		set := Analytic(48000).Set(ring)
		for _, pair := range set.Responses {
			floats.Scale(size, pair[hrir.Left])
		}
		return set
	}
	path := filepath.Join(t.TempDir(), "two.sofa")
	if err := sofa.Write(path, hrir.Joined([]*hrir.Set{shell(0.3, 4), shell(1.2, 1)})); err != nil {
		t.Fatal(err)
	}
	p, err := rig.Parse([]byte("audio: {driver: simulated}\ntable: {driver: simulated}\n"+
		"loudspeakers: [{output: 1, elevation: 0, distance: 1.5m}]\n"), "")
	if err != nil {
		t.Fatal(err)
	}
	p.Simulation.Head = rig.Path(path)
	side := hrir.Direction{Azimuth: 90}
	for distance, want := range map[*rig.Metres]float64{nil: 1, new(rig.Metres(0.3)): 4} {
		p.Simulation.HeadDistance = distance
		h, err := Load(p)
		if err != nil {
			t.Fatal(err)
		}
		if got := math.Sqrt(dsp.Energy(h.At(side)[hrir.Left]) / dsp.Energy(Analytic(48000).At(side)[hrir.Left])); math.Abs(got-want) > 0.01 {
			t.Errorf("the head is %.2f times as loud, want %g", got, want)
		}
	}
}

func TestABlendBetweenRingsOfUnequalDelayKeepsItsTreble(t *testing.T) {
	h, err := Read(measured.KEMAR(t), 48000)
	if err != nil {
		t.Fatal(err)
	}
	treble := func(response []float64) (energy float64) {
		for _, v := range dsp.NewFFT(1024).Forward(nil, dsp.Resized(response, 1024))[300:380] { // 14 to 18 kHz
			energy += dsp.BinPower(v)
		}
		return dsp.PowerDB(energy)
	}
	blend := make([]float32, 2*h.Width())
	for elevation := -39.0; elevation < 80; elevation += 2 {
		late := h.Blend(blend, 31, elevation, false)
		got, want := dsp.Converted[float64](blend[:h.Taps]), h.At(hrir.Direction{Azimuth: 31, Elevation: elevation})[hrir.Left]
		if dB, taps := treble(got)-treble(want), dsp.HalfPeakOnset(got)+late-dsp.HalfPeakOnset(want); math.Abs(dB)+math.Abs(taps) > 0.5 {
			t.Errorf("at %g° it is %.1f dB and %.2f taps off", elevation, dB, taps)
		}
	}
}
