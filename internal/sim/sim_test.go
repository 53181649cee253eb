package sim

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/sim/head"
)

func TestATurnIsTheLiteralTimeVaryingConvolution(t *testing.T) {
	random, x := rand.New(rand.NewPCG(1, 1)), make([]float64, 512)
	for k := range x {
		x[k] = random.NormFloat64()
	}
	turn := Turn{
		Head: head.Analytic(48000), Elevations: []float64{-10, 40}, Excitation: x, Taps: 256, Frames: 20000, HighPass: 180, PeakSNR: math.Inf(1),
		Azimuth: func(frame float64) float64 { return 33 - 18*frame/48000 },
	}
	ears, truth := turn.Render(), turn.Truth()
	var wrong, whole float64
	for frame := 0; frame < turn.Frames; frame += 97 {
		var want [2]float64
		for m, elevation := range turn.Elevations {
			for ear, h := range truth.At(hrir.Direction{Azimuth: turn.Azimuth(float64(frame)), Elevation: elevation}) {
				for k, v := range h {
					want[ear] += v * x[(frame-k-m*256+1024)%512]
				}
			}
		}
		for ear, v := range want {
			wrong, whole = wrong+math.Pow(float64(ears[ear][frame])-v, 2), whole+v*v
		}
	}
	if dB := dsp.PowerDB(wrong / whole); dB > -60 {
		t.Errorf("it is off by %.1f dB", dB)
	}
}

func TestOneSweepMeasuresTheStatedPeakSNR(t *testing.T) {
	const n, amplitude, peak = 65536, 0.1, 0.5
	noise := make([]float64, n)
	idealMicrophones(1, noiseDeviation(peak, amplitude, 60, 48000), 48000, n)[0].pickUp(noise)
	response := sweep.NewDeconvolver(sweep.FullBand(48000, 20, n), amplitude, n).Response(dsp.Converted[float32](noise))
	if snr := dsp.PowerDB(peak * peak * float64(len(response)) / dsp.Energy(response)); math.Abs(snr-60) > 0.5 {
		t.Errorf("it is %.1f dB", snr)
	}
	if shelf := roomShelf(48000); math.Abs(dsp.PowerDB(shelf.Power(0))-35) > 0.01 || math.Abs(dsp.PowerDB(shelf.Power(1.0/48))-17.5) > 0.01 {
		t.Error("the shelf is not 35 dB at 1 kHz")
	}
}

func TestDistortionHasItsTHDAndFoldsNothingBack(t *testing.T) {
	const n = 4096
	for bin, want := range map[int]float64{64: 0.03, 1500: 0} { // 750 Hz, and 17.6 kHz, whose harmonics are out of band
		d, x := newDistortion(0.03, 0.2, false, n), make([]float64, n)
		for range 2 {
			for k := range x {
				x[k] = 0.2 * math.Sin(2*math.Pi*float64(bin*k)/n)
			}
			d.apply(x)
		}
		bins, others := dsp.NewFFT(n).Forward(nil, x), 0.0
		for k := 1; k < len(bins); k++ {
			if k != bin {
				others = math.Hypot(others, cmplx.Abs(bins[k]))
			}
		}
		if thd := others / cmplx.Abs(bins[bin]); math.Abs(thd-want) > 1e-4 {
			t.Errorf("bin %d: a THD of %g", bin, thd)
		}
	}
}
