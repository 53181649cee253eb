package still

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/estimate/gauge"
)

const rate = 48000

func noise(random *rand.Rand, n int, size float64) []float64 {
	x := make([]float64, n)
	for k := range x {
		x[k] = size * random.NormFloat64()
	}
	return x
}

// chirp has the given phase in turns at each second.
func chirp(frames int, turns func(t float64) float64) []float64 {
	x := make([]float64, frames)
	for k := range x {
		x[k] = math.Sin(2 * math.Pi * turns(float64(k)/rate))
	}
	return sweep.Taper(x, frames/50, frames/200)
}

func exponential(from, to float64) []float64 {
	growth := 0.25 / math.Log(to/from)
	return chirp(rate/4, func(t float64) float64 { return from * growth * math.Expm1(t/growth) })
}

// A pulse with nothing outside 500 Hz to 12 kHz must come back whatever was played, and wherever it lies in the recording.
func TestAnyExcitationIsDividedOut(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	pulse := make([]float64, 200)
	for k := range pulse {
		pulse[k] = math.Exp(-math.Pow(float64(k-100)/8, 2)) * math.Cos(2*math.Pi*6000*float64(k-100)/rate)
	}
	falling := exponential(50, 20000)
	slices.Reverse(falling)
	for name, played := range map[string][]float64{
		"exponential":  exponential(20, 22000),
		"band-limited": exponential(300, 14000),
		"linear":       chirp(rate/4, func(t float64) float64 { return 100*t + 40000*t*t }),
		"falling":      falling,
		"thrice":       slices.Repeat(dsp.Resized(exponential(20, 22000), rate/3), 3),
		"noise":        noise(random, 9000, 1),
	} {
		limit := -50.0
		if name == "noise" {
			limit = -35 // a fifth of a second of it has gaps in its spectrum
		}
		for range 4 {
			before, after, delay := random.IntN(30000), random.IntN(60000), random.IntN(40000)
			e := NewExcitation(slices.Concat(make([]float64, before), played, make([]float64, after)), rate)
			recording := slices.Concat(make([]float64, delay), dsp.Convolve(played, pulse))
			var r Response
			NewDeconvolver(e).Deconvolve(&r, dsp.Converted[float32](recording))
			wrong := math.Pow(floats.Distance(r.Cut(delay-before, len(pulse)), pulse, 2), 2) / dsp.Energy(pulse)
			d := FindDirect(r, rate)
			if onset := Onset(r, d.At, rate) - float64(delay-before); dsp.PowerDB(wrong) > limit || !d.Heard() || math.Abs(onset-100) > 0.05 {
				t.Errorf("%s: %.0f dB wrong, onset %.2f, %+v", name, dsp.PowerDB(wrong), onset, d)
			}
		}
	}
}

func TestTheBandAndWhatARecordingMissesOfIt(t *testing.T) {
	e := NewExcitation(exponential(300, 14000), rate)
	if e.Low < 200 || e.Low > 310 || e.High < 13800 || e.High > 14800 {
		t.Errorf("the band is %.0f to %.0f Hz", e.Low, e.High)
	}
	// Half way, the sweep is at the geometric mean of its ends.
	if whole, half, late := e.Missed(rate/4+100, 100), e.Missed(rate/8+100, 100), e.Missed(rate, -rate/8); whole != 0 ||
		math.Abs(half-2049) > 100 || late == 0 || late > 310 {
		t.Errorf("missed from %.0f, %.0f and %.0f Hz", whole, half, late)
	}
}

func TestAResampledToneIsTheSameTone(t *testing.T) {
	for k, v := range Resampled(chirp(9600, func(t float64) float64 { return 5000 * t }), rate, 44100)[1000:8000] {
		if want := math.Sin(2 * math.Pi * 5000 * float64(k+1000) / 44100); math.Abs(v-want) > 1e-4 {
			t.Fatalf("sample %d is %g, want %g", k, v, want)
		}
	}
}

func TestTimingTellsLatencyFromDistanceAndSeat(t *testing.T) {
	const latency = 700
	flights, random := []float64{200, 230, 180}, rand.New(rand.NewPCG(2, 2))
	arrivals := func(jump func(i int) float64) (all []Arrival) {
		for i, p := range sphere.Spiral(60) {
			const ahead = 7 // samples, for a head 5 cm off the axis
			near := latency + flights[i%3] + jump(i) - ahead*p.X - gauge.NearEarLead(p.Y, rate)
			itd := gauge.SphereITD(p.Y, rate)
			all = append(all, Arrival{p, [2]float64{near + max(0, -itd), near + max(0, itd)}, i % 3})
		}
		return all
	}
	steady := arrivals(func(int) float64 { return 0 })
	if got := Time(steady, flights, rate); got.Strays != nil || got.Latency == nil || math.Abs(*got.Latency-latency) > 1 {
		t.Errorf("with known flights: %+v", got)
	}
	if got := Time(steady, make([]float64, 3), rate); got.Strays != nil || math.Abs(got.Passed[1]-got.Passed[2]-50) > 2 {
		t.Errorf("with unknown flights: %+v", got)
	}
	got := Time(arrivals(func(i int) float64 { return float64(i / 57 * 64) }), flights, rate)
	if !slices.Equal(got.Strays, []int{57, 58, 59}) || math.Abs(got.Passed[57]-got.Passed[0]-64) > 1 {
		t.Errorf("with a jump: %+v", got)
	}
	if got := Time(arrivals(func(int) float64 { return 100 * random.Float64() }), flights, rate); len(got.Strays) != 60 {
		t.Errorf("with jitter: %+v", got)
	}
}

func TestJoin(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	sound := slices.Concat(make([]float64, 900), noise(random, 40, 1), make([]float64, 600))
	take := func(gain, disturbance, late float64) Take {
		var ears hrir.Pair
		for ear := range ears {
			ears[ear] = floats.AddScaledTo(make([]float64, len(sound)), noise(random, len(sound), disturbance), gain,
				Response{Samples: sound}.CutAt(-late, len(sound)))
		}
		return NewTake(ears, 0, 900)
	}
	for name, c := range map[string]struct {
		takes     []Take
		outliers  []int
		undecided bool
	}{
		"alike but for their delays": {takes: []Take{take(1, 0.01, 0), take(1, 0.01, 2.5), take(1, 0.01, -7.2)}},
		"the first inverted":         {takes: []Take{take(-1, 0.01, 0), take(1, 0.01, 0), take(1, 0.01, 1)}, outliers: []int{0}},
		"two of five louder": {
			takes: []Take{take(1, 0.01, 0), take(1.2, 0.01, 0), take(1, 0.01, 0), take(1.2, 0.01, 0), take(1, 0.01, 0)}, outliers: []int{1, 3},
		},
		"one of two disturbed": {takes: []Take{take(1, 0.2, 0), take(1, 0.01, 0)}, outliers: []int{0}},
		"two that differ":      {takes: []Take{take(1, 0.01, 0), take(2, 0.02, 0)}, outliers: []int{1}, undecided: true},
	} {
		j := Join(c.takes, rate)
		if !slices.Equal(j.Outliers, c.outliers) || j.Undecided != c.undecided {
			t.Errorf("%s: outliers %v, undecided %v", name, j.Outliers, j.Undecided)
		}
		if level := dsp.PowerDB(dsp.Energy(j.Mean(c.takes, 800, 300)[0]) / dsp.Energy(sound)); math.Abs(level) > 0.2 {
			t.Errorf("%s: the mean is %.2f dB off", name, level)
		}
	}
}
