package take

import (
	"math"
	"math/rand/v2"
	"testing"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding"
	"hrtfrig/playback"
	"hrtfrig/verdict"
)

// responder gives a loudspeaker's response at an ear, for an azimuth in radians.
type responder func(loudspeaker, ear int, azimuth float64) []float64

// synthetic is a 20 s turn as other software might make it, with no ramp, no overlap and no noise.
// The responses are interpolated linearly between whole degrees.
func synthetic(t testing.TB, loudspeakers, taps int, respond responder) identify.Take {
	t.Helper()
	const rate, seconds = 16000, 20
	x, err := playback.NewExcitation(playback.RandomPhase, loudspeakers, taps, rate, 1)
	if err != nil {
		t.Fatal(err)
	}
	fft := dsp.NewFFT(len(x))
	played := fft.Forward(nil, x)
	take := identify.Take{SampleRate: rate, Excitation: x, Taps: taps,
		Azimuth: func(frame float64) float64 { return 360 * frame / rate / seconds }}
	var samples identify.Samples
	for ear := range samples {
		periods := make([][]float64, 361)
		for degree := range periods {
			var long []float64
			for m := range loudspeakers {
				long = append(long, dsp.Resized(respond(m, ear, float64(degree)*math.Pi/180), taps)...)
			}
			bins := fft.Forward(nil, long)
			for f := range bins {
				bins[f] *= played[f]
			}
			periods[degree] = fft.Inverse(nil, bins)
		}
		for k := range rate * seconds {
			whole, part := math.Modf(take.Azimuth(float64(k)))
			samples[ear] = append(samples[ear], float32((1-part)*periods[int(whole)][k%len(x)]+part*periods[int(whole)+1][k%len(x)]))
		}
	}
	for m := range loudspeakers {
		take.Loudspeakers = append(take.Loudspeakers, identify.Loudspeaker{Elevation: float64(20*m - 30)})
	}
	take.Recording = samples
	return take
}

// randomSeries is a Fourier series in azimuth with random taps, which start at first and fall by 1/e in decay taps.
func randomSeries(seed uint64, order, first, taps int, decay float64) responder {
	return func(loudspeaker, ear int, azimuth float64) []float64 {
		random := rand.New(rand.NewPCG(seed, uint64(2*loudspeaker+ear)))
		h := make([]float64, taps)
		for q := range order + 1 {
			sin, cos := math.Sincos(float64(q) * azimuth)
			for k := first; k < taps; k++ {
				h[k] += 0.01 * math.Exp(float64(first-k)/decay) * (random.NormFloat64()*cos + random.NormFloat64()*sin)
			}
		}
		return h
	}
}

// movingPulse is a band-limited pulse whose place and size follow the azimuth.
func movingPulse(taps int, place, size func(loudspeaker, ear int, azimuth float64) float64) responder {
	return func(loudspeaker, ear int, azimuth float64) []float64 {
		h := make([]float64, taps)
		centre, gain := place(loudspeaker, ear, azimuth), size(loudspeaker, ear, azimuth)
		for k := range h {
			d := float64(k) - centre
			h[k] = gain * (1 - d*d) * math.Exp(-d*d/2)
		}
		return h
	}
}

func noHeads() map[string]responder {
	const taps = 64
	constant := func(int, int, float64) float64 { return 0.1 }
	return map[string]responder{
		"decaying from tap 0": randomSeries(1, 3, 0, taps, 8),
		"late in the slot":    randomSeries(2, 6, 44, taps, 4),
		"filling the slot":    randomSeries(3, 2, 0, taps, 1e9),
		"of first order":      randomSeries(4, 1, 10, taps, 12),
		"cosine delay": movingPulse(taps, func(m, ear int, a float64) float64 { return 30 + float64(10*ear-5)*math.Cos(a+float64(m)) },
			constant),
		"mirrored delay alone": movingPulse(taps, func(_, ear int, a float64) float64 { return 30 + float64(5-10*ear)*math.Sin(a) }, constant),
		"common delay":         movingPulse(taps, func(_, _ int, a float64) float64 { return 30 + 9*math.Sin(a) }, constant),
		"each somewhere else":  movingPulse(taps, func(m, _ int, a float64) float64 { return float64(8+16*m) + math.Sin(2*a) }, constant),
		"gain alone": movingPulse(taps, func(int, int, float64) float64 { return 12 },
			func(_, ear int, a float64) float64 { return 0.1 + (0.1*float64(ear)-0.05)*math.Sin(a) }),
	}
}

func TestResponsesThatAreNoHeadPassUnjudged(t *testing.T) {
	for name, respond := range noHeads() {
		for _, loudspeakers := range []int{1, 4} {
			t.Run(name, func(t *testing.T) {
				in := inspected(t, synthetic(t, loudspeakers, 64, respond), Options{Imported: true})
				expectNothing(t, in)
				expect(t, in.Findings, verdict.Good, finding.NotJudged)
			})
		}
	}
}
