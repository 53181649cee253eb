package freehead

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/dsp/sweep"
)

const (
	// A stretch ends once the head has turned by widestStretch degrees, or before it leaps by leap.
	widestStretch = 1.3
	leap          = 0.6
	// longestStretch is in seconds.
	longestStretch = 1.0
	// fastest in deg/s is the motion beyond which a stretch is too blurred to use.
	fastest = 250
)

// bandEdges in Hz part the bands that have their own noise and smoothness.
var bandEdges = [...]float64{400, 900, 1600, 2800, 4500, 7000, 10000, 14000, 19000}

const bands = len(bandEdges) + 1

func bandOf(bin, n int, rate float64) int {
	band, _ := slices.BinarySearch(bandEdges[:], float64(bin)*rate/float64(n))
	return band
}

// snapshot is the least-squares response of a stretch in which the head hardly moved. It holds all
// that the stretch's samples say.
type snapshot struct {
	identify.Span
	response hrir.Pair
	// noise is the variance that each tap would have if all frequencies were like a band's.
	noise [2][bands]float64
}

// direction is the mean over the stretch, for a tracker that is so many frames later than the take says.
func (s *snapshot) direction(t *Take, lag float64) (r3.Vec, bool) {
	var sum r3.Vec
	for _, share := range []float64{0.2, 0.5, 0.8} {
		p, known := t.Direction(float64(s.First) + share*float64(s.End-s.First) + lag)
		if !known {
			return p, false
		}
		sum = r3.Add(sum, p)
	}
	return r3.Unit(sum), true
}

// stretches are whole numbers of slots, in which a perfect sequence is orthogonal.
func (t *Take) stretches(lag float64) (spans []identify.Span) {
	step, least := int64(t.Taps), int64(4)
	if len(t.Excitation) == t.Taps {
		least = 2
	}
	for first := max(t.Usable.First, t.Latency+step); first+step <= t.Usable.End; {
		start, known := t.Direction(float64(first) + lag)
		end, last := first, start
		for known && end+step <= t.Usable.End && float64(end-first) < longestStretch*t.SampleRate {
			p, stillKnown := t.Direction(float64(end+step-1) + lag)
			if !stillKnown || sphere.Separation(p, last) > max(leap, fastest*float64(step)/t.SampleRate)*resting(start, last, end > first+step) {
				break
			}
			end, last = end+step, p
			if sphere.Separation(p, start) > widestStretch && end-first >= least*step {
				break
			}
		}
		if end-first >= least*step {
			spans = append(spans, identify.Span{First: first, End: end})
		}
		first = max(end, first+step/4)
	}
	return spans
}

// resting tightens the bound on a step for a head that has stood still, whose leaving would blur all of it.
func resting(start, last r3.Vec, long bool) float64 {
	if long && sphere.Separation(start, last) < 0.02 {
		return 0.1
	}
	return 1
}

func (t *Take) snapshots(ctx context.Context, lag float64) ([]*snapshot, error) {
	spans := t.stretches(lag)
	all := make([]*snapshot, len(spans))
	err := parallel.Do(ctx, len(spans), func() func(int) error {
		solvers := map[int]*solver{}
		return func(i int) (err error) {
			n := 64
			for n < int(spans[i].End-spans[i].First)+t.Taps {
				n *= 2
			}
			if solvers[n] == nil {
				solvers[n] = &solver{Take: t, fft: dsp.NewFFT(n), time: make([]float64, n), x: make([]complex128, n/2+1),
					bins: make([]complex128, n/2+1)}
			}
			all[i], err = solvers[n].snapshot(spans[i])
			return err
		}
	})
	if err != nil {
		return nil, err
	}
	return undisturbed(all), nil
}

// undisturbed leaves out the snapshots that a cough has drowned, so that they cover nothing.
func undisturbed(shots []*snapshot) []*snapshot {
	const excess, harmless = 30, 3e-3
	share := func(s *snapshot) float64 {
		// The bass is left out, since a room's rumble comes and goes.
		noise := floats.Sum(s.noise[0][2:]) + floats.Sum(s.noise[1][2:])
		return noise / float64(bands-2) * float64(len(s.response[0])) / (dsp.Energy(s.response[0]) + dsp.Energy(s.response[1]))
	}
	var shares []float64
	for _, s := range shots {
		shares = append(shares, share(s))
	}
	limit := max(excess*dsp.Median(shares), harmless)
	return slices.DeleteFunc(shots, func(s *snapshot) bool { return !(share(s) < limit) })
}

// solver is conjugate gradients with transforms of one length. Frame k of a stretch lies at Taps−1+k.
type solver struct {
	*Take
	fft     *dsp.FFT
	time    []float64
	x, bins []complex128
}

func (s *solver) snapshot(span identify.Span) (*snapshot, error) {
	length := int(span.End - span.First)
	ears := [2][]float32{make([]float32, length), make([]float32, length)}
	if err := s.Recording.ReadAt(ears[0], ears[1], span.First); err != nil {
		return nil, err
	}
	clear(s.time)
	s.played(s.time[:length+s.Taps-1], span.First-int64(s.Taps-1))
	energy := dsp.Energy(s.time[s.Taps-1:])
	s.fft.Forward(s.x, s.time)
	shot := &snapshot{Span: span}
	for ear, y := range ears {
		residual := dsp.Converted[float64](y)
		shot.response[ear] = s.solve(residual)
		shot.noise[ear] = s.spectrumOf(residual)
		floats.Scale(float64(length)/float64(length-s.Taps)/energy, shot.noise[ear][:])
	}
	return shot, nil
}

// solve leaves in y what the response does not explain.
func (s *solver) solve(y []float64) []float64 {
	const mostIterations, tolerance = 20, 1e-8
	h, gradient := make([]float64, s.Taps), s.correlate(y)
	way, size := slices.Clone(gradient), dsp.Energy(gradient)
	for i, goal := 0, tolerance*size; i < mostIterations && size > goal; i++ {
		heard := s.convolve(way, len(y))
		step := size / dsp.Energy(heard)
		floats.AddScaled(h, step, way)
		floats.AddScaled(y, -step, heard)
		gradient = s.correlate(y)
		before := size
		size = dsp.Energy(gradient)
		floats.AddScaledTo(way, gradient, size/before, way)
	}
	return h
}

// convolve is valid until the next transform.
func (s *solver) convolve(h []float64, length int) []float64 {
	clear(s.time[copy(s.time, h):])
	for k, v := range s.fft.Forward(s.bins, s.time) {
		s.bins[k] = v * s.x[k]
	}
	return s.fft.Inverse(s.time, s.bins)[s.Taps-1:][:length]
}

func (s *solver) correlate(y []float64) []float64 {
	clear(s.time)
	copy(s.time[s.Taps-1:], y)
	for k, v := range s.fft.Forward(s.bins, s.time) {
		s.bins[k] = v * cmplx.Conj(s.x[k])
	}
	return slices.Clone(s.fft.Inverse(s.time, s.bins)[:s.Taps])
}

// spectrumOf is the power per sample in each band, tapered so that rumble stays in its own.
func (s *solver) spectrumOf(residual []float64) (spectrum [bands]float64) {
	edge := min(len(residual)/4, s.Taps)
	clear(s.time[copy(s.time, sweep.Taper(residual, edge, edge)):])
	var counts [bands]float64
	for k, v := range s.fft.Forward(s.bins, s.time) {
		band := bandOf(k, s.fft.Len(), s.SampleRate)
		spectrum[band], counts[band] = spectrum[band]+dsp.BinPower(v), counts[band]+1
	}
	for band, count := range counts {
		spectrum[band] /= math.Max(count, 1) * (float64(len(residual)) - 1.25*float64(edge))
	}
	return spectrum
}

// quieten scales each tap of all snapshots by Wiener's gain, which clears the taps that no direction
// fills. A tap counts if it stands out either in the bass or, by its steps, in the treble.
func (t *Take) quieten(shots []*snapshot) {
	const reach = 4 // taps on either side
	n := dsp.FastLength(t.Taps)
	var powers [2][]float64
	var noises [2]float64
	powers[0], powers[1] = make([]float64, t.Taps), make([]float64, t.Taps)
	var shares [2][bands]float64
	for k := range n / 2 {
		band, step := bandOf(k, n, t.SampleRate), 2*math.Sin(math.Pi*float64(k)/float64(n))
		shares[0][band], shares[1][band] = shares[0][band]+2/float64(n), shares[1][band]+2*step*step/float64(n)
	}
	for _, s := range shots {
		for ear, h := range s.response {
			for kind := range powers {
				// A noisy snapshot counts less, so that a cough cannot clear real taps.
				noise := floats.Dot(shares[kind][:], s.noise[ear][:]) + 1e-12*dsp.Energy(h) + math.SmallestNonzeroFloat32
				noises[kind]++
				for k, v := range h {
					v -= float64(kind) * h[max(k, 1)-1]
					powers[kind][k] += v * v / noise
				}
			}
		}
	}
	gains := make([]float64, t.Taps)
	for k := range gains {
		for kind, p := range powers {
			near := p[max(0, k-reach):min(t.Taps, k+reach+1)]
			gains[k] = max(gains[k], 1-math.Pow(noises[kind]*float64(len(near))/floats.Sum(near), 2))
		}
	}
	kept := dsp.Energy(gains) / float64(t.Taps)
	for _, s := range shots {
		for ear, h := range s.response {
			floats.Mul(h, gains)
			floats.Scale(kept, s.noise[ear][:])
		}
	}
}
