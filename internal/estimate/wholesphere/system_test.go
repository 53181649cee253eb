package wholesphere

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"hrtfrig/internal/dsp"
)

// place is an azimuth, in radians, on one of the rings.
type place struct {
	ring    int
	azimuth float64
}

// headCovariance follows from the addition theorem, and so shares nothing with the harmonics.
func headCovariance(head []float32, elevations []float64, a, b place) (sum float64) {
	x := math.Sin(elevations[a.ring])*math.Sin(elevations[b.ring]) +
		math.Cos(elevations[a.ring])*math.Cos(elevations[b.ring])*math.Cos(a.azimuth-b.azimuth)
	before, now := 0.0, 1.0
	for degree, variance := range head {
		n := float64(degree)
		sum += float64(variance) * (2*n + 1) * now
		before, now = now, ((2*n+1)*x*now-n*before)/(n+1)
	}
	return sum
}

func strayCovariance(m model, a, b place) (sum float64) {
	if a.ring != b.ring {
		return 0
	}
	for order, variance := range m.stray {
		sum += float64(m.rings[a.ring]*variance) * float64(min(order+1, 2)) * math.Cos(float64(order)*(a.azimuth-b.azimuth))
	}
	return sum
}

// The rings are unevenly spaced, sampled and weighted, and two of them coincide.
func TestTheSolutionIsThatOfADenseGaussianProcess(t *testing.T) {
	const degree, rows, columns = 14, 17, 16
	random, elevations := rand.New(rand.NewPCG(1, 2)), []float64{-1, -0.6, -0.1, 0, 0, 0.25, 0.7, 1.5}
	h := newHarmonics(degree, elevations, rows)
	s := newSystem(h, rows, columns)
	s.model = firstModel(degree, len(elevations), 4000)
	var places []place
	var values, noises []float64
	beta := newSeries(h.rings, h.terms(), columns)
	for m := range elevations {
		s.model.rings[m] = float32(math.Exp(random.NormFloat64()))
		r := ring{terms: dsp.NewMatrix(rows, dsp.Padded(h.terms())), heard: dsp.NewMatrix(rows, columns), disturbance: make([]float32, rows)}
		r.disturbance[random.IntN(rows)] = 0.5
		for row := range rows {
			p := place{m, 2 * math.Pi * (float64(row) + 0.6*random.Float64()) / rows}
			fillTerms(r.terms.Row(row)[:h.terms()], p.azimuth)
			r.heard.Row(row)[0] = float32(math.Cos(3*p.azimuth)*math.Cos(elevations[m]) + 0.1*random.NormFloat64())
			places, values = append(places, p), append(values, float64(r.heard.Row(row)[0]))
			noises = append(noises, float64(s.model.noise+r.disturbance[row]))
		}
		s.setRing(m, r)
		s.project(beta.ring(m), m, r, r.heard)
	}
	s.invertClasses()
	coefficients := dsp.NewMatrix(len(h.degreeOf), columns)
	s.solve(coefficients, beta, 1e-6)
	s.pull(coefficients)

	covariance := mat.NewDense(len(places), len(places), nil)
	covariance.Apply(func(i, j int, _ float64) float64 {
		return headCovariance(s.model.head, elevations, places[i], places[j]) + strayCovariance(s.model, places[i], places[j])
	}, covariance)
	for i, noise := range noises {
		covariance.Set(i, i, covariance.At(i, i)+noise)
	}
	var weights mat.VecDense
	if err := weights.SolveVec(covariance, mat.NewVecDense(len(values), values)); err != nil {
		t.Fatal(err)
	}
	for range 50 {
		p, want := place{random.IntN(h.rings), 2 * math.Pi * random.Float64()}, 0.0
		for i, heard := range places {
			want += headCovariance(s.model.head, elevations, p, heard) * weights.AtVec(i)
		}
		got := spectraAt(p.ring, []float64{p.azimuth * 180 / math.Pi}, s.synthesised).Row(0)[0]
		if !(math.Abs(float64(got)-want) < 2e-3) {
			t.Errorf("%v: %.4f, not %.4f", p, got, want)
		}
	}
}
