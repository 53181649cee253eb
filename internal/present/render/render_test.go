package render

import (
	"math"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sim"
)

func ring() *hrir.Set {
	var directions []hrir.Direction
	for azimuth := 0.0; azimuth < 360; azimuth += 5 {
		directions = append(directions, hrir.Direction{Azimuth: azimuth})
	}
	return sim.AnalyticHead(48000).Set(directions)
}

func TestASoundAtRestIsTheConvolution(t *testing.T) {
	set, sound := ring(), Bursts(0.1, 48000)
	ears, outside := NewHead(set).Along(sound, Path{{Azimuth: 45}})
	for k, want := range dsp.Convolve(dsp.Converted[float64](sound), set.Responses[9][1]) {
		if math.Abs(float64(ears[1][k])-want) > 1e-6 || outside != 0 {
			t.Fatalf("sample %d is %g, not %g", k, ears[1][k], want)
		}
	}
}

// A click would show as a bend far greater than the tone's own.
func TestAJumpDoesNotClick(t *testing.T) {
	tone, omega := make([]float32, 24000), 2*math.Pi*500/48000
	for k := range tone {
		tone[k] = float32(math.Sin(omega * float64(k)))
	}
	ears, outside := NewHead(ring()).Along(tone, Path{{0, 90, 0}, {0.25, 90, 0}, {0.25, -90, -60}})
	y := ears[0][2000:22000]
	peak, _ := dsp.Peak(y)
	for k := 1; k+1 < len(y); k++ {
		if bend := math.Abs(float64(y[k-1] - 2*y[k] + y[k+1])); bend > 1.1*peak*omega*omega {
			t.Fatalf("a bend of %g at sample %d", bend, k)
		}
	}
	if math.Abs(outside-0.5) > 0.05 || dsp.Energy(y[:4800]) < 1.1*dsp.Energy(y[len(y)-4800:]) {
		t.Errorf("it did not jump: %g of it lay outside", outside)
	}
}
