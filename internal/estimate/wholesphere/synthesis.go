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

// setAt holds the responses of the sum of some fields, at each ring's own azimuths in degrees.
func (e *estimate) setAt(azimuths [][]float64, fields ...series) *hrir.Set {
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
			spectra := spectraAt(m, azimuths[m], fields...)
			for a := range spectra.Rows {
				r.respond(set.Responses[firsts[m]+a], spectra.Row(a), directions[firsts[m]+a])
			}
		}
	})
	return set
}
