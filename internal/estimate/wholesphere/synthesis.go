package wholesphere

import (
	"math"
	"math/cmplx"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
)

// evenAzimuths are in degrees, from 0.
func evenAzimuths(count int) []float64 {
	azimuths := make([]float64, count)
	for a := range azimuths {
		azimuths[a] = float64(a) * 360 / float64(count)
	}
	return azimuths
}

// termsAt has a row of so many terms for each azimuth in degrees.
func termsAt(azimuths []float64, count int) dsp.Matrix {
	terms := dsp.NewMatrix(len(azimuths), count)
	for a, azimuth := range azimuths {
		fillTerms(terms.Row(a), azimuth*math.Pi/180)
	}
	return terms
}

// spectraAt evaluates ring m of the sum of some fields at azimuths in degrees. Each row has partsPerBin columns for each
// bin, aligned.
func spectraAt(m int, azimuths []float64, fields ...series) dsp.Matrix {
	terms, spectra := termsAt(azimuths, fields[0].terms), dsp.NewMatrix(len(azimuths), fields[0].Columns)
	for _, field := range fields {
		spectra.AddProduct(terms, field.ring(m))
	}
	return spectra
}

// responder turns aligned spectra into responses. It holds scratch space.
type responder struct {
	fft      *dsp.FFT
	binWidth float64 // Hz
	bins     []complex128
}

func (e *estimate) newResponder() *responder {
	return &responder{dsp.NewFFT(e.turn.Division.Len()), e.turn.Hertz(1), make([]complex128, e.turn.Bins())}
}

// respond gives the ears their delays back.
func (r *responder) respond(dst hrir.Pair, spectrum []float32, d hrir.Direction) {
	step := cmplx.Rect(1, r.binWidth*earLead(d.Azimuth*math.Pi/180, d.Elevation*math.Pi/180))
	for ear, response := range dst {
		lead := complex(1, 0)
		for k := range r.bins {
			parts := spectrum[partsPerBin*k+2*ear:]
			r.bins[k], lead = complex(float64(parts[0]), float64(parts[1]))*lead, lead*step
		}
		r.fft.Inverse(response, r.bins)
		step = cmplx.Conj(step)
	}
}

// spoiltAt is spectraAt for the head with the sampled errors of some sources.
func (e *estimate) spoiltAt(m int, azimuths []float64, spoiling []int) dsp.Matrix {
	spectra := spectraAt(m, azimuths, e.head)
	if len(spoiling) == 0 {
		return spectra
	}
	local := e.localScales(spectra)
	for _, source := range spoiling {
		errors := spectraAt(m, azimuths, e.errors[source])
		for a := range azimuths {
			sum := spectra.Row(a)
			for c, v := range errors.Row(a) {
				if source == fromAliasing {
					v *= local[a][c%partsPerBin/2]
				}
				sum[c] += v
			}
		}
	}
	return spectra
}

// localScales are for the aliasing in each direction and ear of a ring's spectra. The model spreads it evenly, but a head's
// fine detail is fainter where its treble is, if by much less.
func (e *estimate) localScales(spectra dsp.Matrix) [][2]float32 {
	// The error's power goes with this power of the treble's. It was fitted to a person's head in a room without echoes.
	const exponent = 0.25
	const trebleFrom = 5000 // Hz
	first := min(int(trebleFrom/e.turn.Hertz(1)), e.turn.Bins()/2)
	scales, mean := make([][2]float32, spectra.Rows), float32(math.SmallestNonzeroFloat32)
	for a := range scales {
		for c, v := range spectra.Row(a)[partsPerBin*first:] {
			scales[a][c%partsPerBin/2] += v * v
		}
		mean += (scales[a][0] + scales[a][1]) / float32(2*len(scales))
	}
	for a := range scales {
		for ear, power := range scales[a] {
			scales[a][ear] = float32(math.Pow(float64(power/mean), exponent/2))
		}
	}
	return scales
}

// setAt holds the responses at each ring's own azimuths in degrees, with the sampled errors of some sources.
func (e *estimate) setAt(azimuths [][]float64, spoiling ...int) *hrir.Set {
	var directions []hrir.Direction
	var owners, firsts []int
	for m, l := range e.turn.Take.Loudspeakers {
		firsts = append(firsts, len(directions))
		for _, azimuth := range azimuths[m] {
			directions = append(directions, hrir.Direction{Azimuth: azimuth, Elevation: l.Elevation, Distance: l.Distance})
			owners = append(owners, m)
		}
	}
	set := hrir.NewSet(e.turn.Take.SampleRate, directions, e.turn.Division.Len())
	set.Loudspeakers = owners
	parallel.Each(len(azimuths), func() func(int) {
		r := e.newResponder()
		return func(m int) {
			spectra := e.spoiltAt(m, azimuths[m], spoiling)
			for a := range spectra.Rows {
				r.respond(set.Responses[firsts[m]+a], spectra.Row(a), directions[firsts[m]+a])
			}
		}
	})
	return set
}
