package freehead

import (
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/dsp/sphere"
)

const (
	// Snapshots within samePlace degrees are averaged into one sample.
	samePlace = 0.45
	// A direction is fitted to so many samples within so many degrees.
	neighbours, neighbourhood = 40, 14
	// earOffset in seconds moves the origin towards each ear, from where responses change more slowly.
	earOffset = 0.17e-3
)

// sample is what is known at one direction: spectra as real and imaginary parts, and their noise per bin.
type sample struct {
	at      r3.Vec
	spectra [2][]float64
	noise   [2][bands]float64
}

// smoothness is a band's prior: a Matérn kernel of some width in degrees, of whose power the share
// rough belongs to each direction alone.
type smoothness struct{ width, rough float64 }

func (s smoothness) kernel(a, b r3.Vec) float64 {
	degrees := r3.Norm(r3.Sub(a, b)) * 180 / math.Pi
	x, near := math.Sqrt(5)*degrees/s.width, degrees/samePlace
	k := (1 - s.rough) * (1 + x + x*x/3) * math.Exp(-x)
	if near < 5 {
		k += s.rough * math.Exp(-near*near)
	}
	return k
}

// field is regularised least squares in a basis of kernels, one at each sample: a Gaussian process.
// Kernels far away add nothing, so each direction is solved among its neighbours.
type field struct {
	rate    float64
	n       int // length of the spectra
	edges   [bands + 1]int
	samples []*sample
	grid    *sphere.Grid
	priors  [bands]smoothness
}

// turnToEar delays a spectrum in place as moving the origin to an ear does, or back if sign is −1.
func (f *field) turnToEar(bins []complex128, ear int, p r3.Vec, sign float64) {
	step, turn := cmplx.Rect(1, -2*math.Pi*sign*float64(1-2*ear)*p.Y*earOffset*f.rate/float64(f.n)), complex(1, 0)
	for k := range bins {
		bins[k], turn = bins[k]*turn, turn*step
	}
}

func newField(t *Take, shots []*snapshot, places []r3.Vec) *field {
	f := &field{rate: t.SampleRate, n: dsp.FastLength(t.Taps + int(4*earOffset*t.SampleRate))}
	for k := range f.n/2 + 1 {
		for band := bandOf(k, f.n, f.rate) + 1; band <= bands; band++ {
			f.edges[band] = 2 * (k + 1)
		}
	}
	all, fft, taken := sphere.NewGrid(places), dsp.NewFFT(f.n), make([]bool, len(shots))
	var points []r3.Vec
	for i := range shots {
		if taken[i] {
			continue
		}
		s := &sample{spectra: [2][]float64{make([]float64, f.n+2), make([]float64, f.n+2)}}
		var precision [2][bands]float64
		for _, j := range all.Around(places[i], samePlace, len(shots)) {
			if !taken[j] {
				taken[j], s.at = true, r3.Add(s.at, r3.Scale(float64(shots[j].End-shots[j].First), places[j]))
				f.add(s, &precision, shots[j], places[j], fft)
			}
		}
		for ear := range s.spectra {
			for band, p := range precision[ear] {
				floats.Scale(1/p, s.spectra[ear][f.edges[band]:f.edges[band+1]])
				s.noise[ear][band] = float64(t.Taps) / p
			}
		}
		s.at = r3.Unit(s.at)
		f.samples, points = append(f.samples, s), append(points, s.at)
	}
	f.grid = sphere.NewGrid(points)
	return f
}

func (f *field) add(s *sample, precision *[2][bands]float64, shot *snapshot, place r3.Vec, fft *dsp.FFT) {
	for ear, h := range shot.response {
		bins := fft.Forward(nil, dsp.Resized(h, f.n))
		f.turnToEar(bins, ear, place, 1)
		for band, noise := range shot.noise[ear] {
			weight := 1 / (noise + 1e-30)
			precision[ear][band] += weight
			for k := f.edges[band]; k < f.edges[band+1]; k += 2 {
				s.spectra[ear][k] += weight * real(bins[k/2])
				s.spectra[ear][k+1] += weight * imag(bins[k/2])
			}
		}
	}
}

// patch is the samples round a direction, for one ear and band.
type patch struct {
	*field
	near      []int
	ear, band int
	// power is that of a bin, and factor the Cholesky factor of the covariance over it.
	power  float64
	factor blas64.Triangular
}

func (p *patch) values(i int) []float64 {
	return p.samples[p.near[i]].spectra[p.ear][p.edges[p.band]:p.edges[p.band+1]]
}

// prepare reports false for a band that is empty or silent.
func (p *patch) prepare(prior smoothness) bool {
	n := len(p.near)
	p.power = 0
	for i := range n {
		p.power += 2 * dsp.Energy(p.values(i)) / float64(n*len(p.values(i)))
	}
	if !(p.power > 0) {
		return false
	}
	covariance := blas64.Symmetric{Uplo: blas.Lower, N: n, Stride: n, Data: make([]float64, n*n)}
	for i, a := range p.near {
		for j, b := range p.near[:i] {
			covariance.Data[i*n+j] = prior.kernel(p.samples[a].at, p.samples[b].at)
		}
		covariance.Data[i*n+i] = 1 + 1e-9 + p.samples[a].noise[p.ear][p.band]/p.power
	}
	var ok bool
	p.factor, ok = lapack64.Potrf(covariance)
	return ok
}

// surprise is the negative log-likelihood of the samples, but for a constant.
func (p *patch) surprise() (sum float64) {
	n, width := len(p.near), min(len(p.values(0)), 24)
	whitened := blas64.General{Rows: n, Cols: width, Stride: width, Data: make([]float64, n*width)}
	for i := range n {
		for k, values := 0, p.values(i); k < width; k++ {
			whitened.Data[i*width+k] = values[k*len(values)/width]
		}
		sum += float64(width) * math.Log(p.factor.Data[i*n+i])
	}
	blas64.Trsm(blas.Left, blas.NoTrans, 1, p.factor, whitened)
	return sum + dsp.Energy(whitened.Data)/p.power
}

// choosePriors gives each band the likeliest smoothness, judged round some of the samples.
func (f *field) choosePriors(ctx context.Context) error {
	const probes = 24
	var patches [][]int
	for i := range probes {
		patches = append(patches, f.grid.Around(f.samples[(2*i+1)*len(f.samples)/(2*probes)].at, neighbourhood, neighbours))
	}
	return parallel.Do(ctx, bands, func() func(int) error {
		return func(band int) error {
			least := math.Inf(1)
			for width := 4.0; width < 300; width *= 1.6 {
				for rough := 1e-6; rough < 0.5; rough *= 6 {
					prior, sum := smoothness{width, rough}, 0.0
					for i, near := range patches {
						if p := (&patch{field: f, near: near, ear: i % 2, band: band}); p.prepare(prior) {
							sum += p.surprise()
						}
					}
					if sum < least {
						least, f.priors[band] = sum, prior
					}
				}
			}
			return nil
		}
	})
}

// estimate is one ear's response at a direction, with the error and the power of each band's bins.
type estimate struct {
	response     []float64
	wrong, power [bands]float64
}

func (f *field) at(place r3.Vec, near []int, ear int, fft *dsp.FFT) (e estimate) {
	parts := make([]float64, f.n+2)
	for band, prior := range f.priors {
		p := &patch{field: f, near: near, ear: ear, band: band}
		if !p.prepare(prior) {
			continue
		}
		weights := blas64.Vector{N: len(near), Inc: 1, Data: make([]float64, len(near))}
		for i, j := range near {
			weights.Data[i] = prior.kernel(place, f.samples[j].at)
		}
		blas64.Trsv(blas.NoTrans, p.factor, weights)
		e.wrong[band], e.power[band] = p.power*max(0, 1-dsp.Energy(weights.Data)), p.power
		blas64.Trsv(blas.Trans, p.factor, weights)
		for i, w := range weights.Data {
			floats.AddScaled(parts[f.edges[band]:f.edges[band+1]], w, p.values(i))
		}
	}
	bins := make([]complex128, f.n/2+1)
	for k := range bins {
		bins[k] = complex(parts[2*k], parts[2*k+1])
	}
	f.turnToEar(bins, ear, place, -1)
	e.response = fft.Inverse(nil, bins)
	return e
}
