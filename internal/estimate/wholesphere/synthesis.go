package wholesphere

import (
	"math"
	"math/cmplx"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
)

// spectraAt evaluates ring m of a field at azimuths in degrees. Each row has partsPerBin columns for each bin, aligned.
func spectraAt(field series, m int, azimuths []float64) dsp.Matrix {
	terms, spectra := dsp.NewMatrix(len(azimuths), field.terms), dsp.NewMatrix(len(azimuths), field.Columns)
	for a, azimuth := range azimuths {
		fillTerms(terms.Row(a), azimuth*math.Pi/180)
	}
	spectra.AddProduct(terms, field.ring(m))
	return spectra
}

// responder turns aligned spectra into responses. It holds scratch space.
type responder struct {
	fft      *dsp.FFT
	binWidth float64 // Hz
	bins     []complex128
}

func (e *Estimate) newResponder() *responder {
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

// set holds the divided responses of each loudspeaker at the azimuths 0, step, 2·step, … in degrees.
func (e *Estimate) set(step float64) *hrir.Set {
	azimuths := make([]float64, int(math.Ceil(360/step-1e-9)))
	for a := range azimuths {
		azimuths[a] = float64(a) * step
	}
	var directions []hrir.Direction
	var owners []int
	for m, l := range e.turn.Take.Loudspeakers {
		for _, azimuth := range azimuths {
			directions = append(directions, hrir.Direction{Azimuth: azimuth, Elevation: l.Elevation, Distance: l.Distance})
			owners = append(owners, m)
		}
	}
	set := hrir.NewSet(e.turn.Take.SampleRate, directions, e.turn.Division.Len())
	set.Loudspeakers = owners
	e.turn.Division.Mark(set)
	parallel.Each(len(e.turn.Rings), func() func(int) {
		r := e.newResponder()
		return func(m int) {
			spectra := spectraAt(e.head, m, azimuths)
			for a := range azimuths {
				i := m*len(azimuths) + a
				r.respond(set.Responses[i], spectra.Row(a), directions[i])
			}
		}
	})
	return set
}
