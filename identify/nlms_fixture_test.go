package identify

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/playback"
)

// paperTurn describes a turn of a random head of limited order, as in Urbanietz and Enzner's
// simulations. It is rendered sample by sample from the model's definition.
type paperTurn struct {
	signal                    string
	loudspeakers, taps, order int
	frames                    int
	start, travel             float64 // degrees
	ripple                    float64 // of the speed, relative
	latency                   int64
	snrDB                     float64 // 0 for no noise
}

// paperHead holds, for each ear, the long responses that go with 1, cos φ, sin φ, cos 2φ, …
type paperHead [2][][]float64

func paperBasis(dst []float64, degrees float64) []float64 {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	dst[0] = 1
	for q, phasor := 1, complex(cos, sin); 2*q < len(dst); q, phasor = q+1, phasor*complex(cos, sin) {
		dst[2*q-1], dst[2*q] = real(phasor), imag(phasor)
	}
	return dst
}

func (h paperHead) at(ear int, degrees float64) []float64 {
	long := make([]float64, len(h[ear][0]))
	for i, weight := range paperBasis(make([]float64, len(h[ear])), degrees) {
		floats.AddScaled(long, weight, h[ear][i])
	}
	return long
}

// errorDB is the NMSE of a result for a take without offsets or shifts.
func (h paperHead) errorDB(set *hrir.Set) float64 {
	var wrong, right float64
	for i, pair := range set.Responses {
		for ear, got := range pair {
			want := h.at(ear, set.Directions[i].Azimuth)[set.Loudspeakers[i]*len(got):][:len(got)]
			wrong += math.Pow(floats.Distance(got, want, 2), 2)
			right += dsp.Energy(want)
		}
	}
	return dsp.PowerDB(wrong / right)
}

// render returns the take, its head, and the recording without noise.
func (p paperTurn) render(t testing.TB) (Take, paperHead, Samples) {
	t.Helper()
	// At this rate noise is just long enough never to repeat.
	x, err := playback.NewExcitation(p.signal, p.loudspeakers, p.taps, float64(p.frames)/30, 1)
	if err != nil {
		t.Fatal(err)
	}
	take := Take{SampleRate: 44100, Excitation: x, Taps: p.taps, Latency: p.latency, Loudspeakers: make([]Loudspeaker, p.loudspeakers)}
	take.Azimuth = func(frame float64) float64 {
		const waves = 6 * math.Pi
		share := frame / float64(p.frames)
		return p.start + p.travel*(share+p.ripple*math.Sin(waves*share)/waves)
	}
	random := rand.New(rand.NewPCG(7, 7))
	var head paperHead
	var clean, noisy Samples
	played, basis := make([]float64, p.loudspeakers*p.taps), make([]float64, 2*p.order+1)
	for ear := range head {
		for range basis {
			long := make([]float64, len(played))
			for n := range long {
				long[n] = random.NormFloat64()
			}
			head[ear] = append(head[ear], long)
		}
		clean[ear], noisy[ear] = make([]float32, p.frames), make([]float32, p.frames)
	}
	for frame := range p.frames {
		playedVector(played, take, int64(frame))
		paperBasis(basis, take.Azimuth(float64(frame)))
		for ear := range head {
			sum := 0.0
			for i, long := range head[ear] {
				sum += basis[i] * floats.Dot(long, played)
			}
			clean[ear][frame] = float32(sum)
		}
	}
	for ear, y := range clean {
		level := 0.0
		if p.snrDB != 0 {
			level = math.Sqrt(dsp.Energy(y) / float64(len(y)) / dsp.Power(p.snrDB))
		}
		for i, v := range y {
			noisy[ear][i] = v + float32(level*random.NormFloat64())
		}
	}
	take.Recording = noisy
	return take, head, clean
}

// playedVector fills dst with x(k), x(k−1), … for the playback sample that a frame answers to.
func playedVector(dst []float64, take Take, frame int64) {
	i := int(modulo(frame-take.Latency, int64(len(take.Excitation))))
	for n := range dst {
		dst[n] = take.Excitation[i]
		i--
		if i < 0 {
			i = len(take.Excitation) - 1
		}
	}
}

// textbookNLMS is Fallahi's (4.31) and (4.32). It shows visit each ear's filter before each frame
// and after the last.
func textbookNLMS(take Take, taps int, stepSize float64, visit func(frame int64, h hrir.Pair)) {
	y := take.Recording.(Samples)
	h, x := hrir.Pair{make([]float64, taps), make([]float64, taps)}, make([]float64, taps)
	for frame := max(0, take.Latency); frame < y.Frames(); frame++ {
		visit(frame, h)
		masked := false
		for _, span := range take.Masked {
			masked = masked || frame >= span.First && frame < span.End
		}
		if masked {
			continue
		}
		playedVector(x, take, frame)
		for ear := range h {
			e := float64(y[ear][frame]) - floats.Dot(h[ear], x)
			floats.AddScaled(h[ear], stepSize*e/floats.Dot(x, x), x)
		}
	}
	visit(y.Frames(), h)
}

func identifyOrFail(t testing.TB, take Take, options Options) *Result {
	t.Helper()
	result, err := Identify(t.Context(), take, options)
	if err != nil {
		t.Fatalf("%s: %v", options.Method, err)
	}
	return result
}

// distanceDB is the energy of a − b over that of b.
func distanceDB(a, b []float64) float64 {
	return dsp.AmplitudeDB(floats.Distance(a, b, 2) / floats.Norm(b, 2))
}
