package identify

import (
	"context"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
)

// series is a Fourier series in Take.Azimuth for each ear: a row for each term of realBasis, and
// a column for each phase or, once deconvolved, each tap of the long response.
type series struct {
	ears [2]dsp.Matrix
	sign float32 // by which the columns go on beyond either end
}

func (s *series) terms() int { return s.ears[0].Rows }

// cut fills dst with one ear's columns from first on, which may lie beyond either end.
func (s *series) cut(dst dsp.Matrix, ear, first int) {
	for r := range dst.Rows {
		cutRow(dst.Row(r), s.ears[ear].Row(r), first, s.sign)
	}
}

func cutRow(dst, period []float32, first int, sign float32) {
	for at := modulo(first, 2*len(period)); len(dst) > 0; {
		n := copy(dst, period[at%len(period):])
		if sign < 0 && at/len(period)%2 == 1 {
			for i := range n {
				dst[i] = -dst[i]
			}
		}
		dst, at = dst[n:], at+n
	}
}

// slotSource fills dst, which has a row for each term and at least a column for each tap, with
// the series of one loudspeaker and ear.
type slotSource func(dst dsp.Matrix, m, ear int)

// evaluate fills the grid from a source for each goroutine.
func (g *grid) evaluate(ctx context.Context, terms int, newSource func() slotSource) error {
	taps := g.set.Taps()
	return parallel.Do(ctx, len(g.loudspeakers), func() func(int) error {
		source, slot, responses := newSource(), dsp.NewMatrix(terms, padded(taps)), dsp.NewMatrix(len(g.azimuths), padded(taps))
		azimuths := make([]float64, len(g.azimuths))
		return func(m int) error {
			for a := range azimuths {
				azimuths[a] = g.takeAzimuth(m, a)
			}
			basis := basisMatrix(azimuths, terms)
			for ear := range 2 {
				source(slot, m, ear)
				responses.SetProduct(basis, slot)
				for a := range azimuths {
					dst := g.set.Responses[g.index(m, a)][ear]
					for n, v := range responses.Row(a)[:taps] {
						dst[n] = float64(v)
					}
				}
			}
			return nil
		}
	})
}

// within is the set without the directions that lie outside a sector of Take.Azimuth, if one is given.
func (g *grid) within(sector *Sector) *hrir.Set {
	if sector == nil {
		return g.set
	}
	part := &hrir.Set{SampleRate: g.set.SampleRate, Attributes: g.set.Attributes}
	for i, m := range g.set.Loudspeakers {
		if !sector.holds(g.takeAzimuth(m, i%len(g.azimuths))) {
			continue
		}
		part.Directions, part.Responses = append(part.Directions, g.set.Directions[i]), append(part.Responses, g.set.Responses[i])
		part.Loudspeakers = append(part.Loudspeakers, m)
		if g.set.Errors != nil {
			part.Errors = append(part.Errors, g.set.Errors[i])
		}
	}
	return part
}
