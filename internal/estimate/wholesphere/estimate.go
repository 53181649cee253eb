// Package wholesphere estimates a head from a turn that holds too few periods for each ring alone, or too much of a room.
// The rings sample one function on the sphere, each at other azimuths, so together they resolve what each would fold.
// docs/methods/whole-sphere.md has the method. It does no I/O.
package wholesphere

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/internal/dsp/circle"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/estimate/snapshot"
)

const (
	// The bands are learnt in so many chains, each band from the one below. Their number does not depend on the machine.
	chains = 4
	// A chain's first band starts from a guess, and needs more rounds of learning than the others.
	firstRounds = 5
	laterRounds = 2
	// The solver stops when a column is within so many of its own variances of the solution, of which it has some hundreds.
	learningTolerance = 10
	finalTolerance    = 3
)

// estimate is a head on the rings of a turn.
type estimate struct {
	turn *snapshot.Turn
	// covered is the table's azimuths that a result holds.
	covered circle.Arc
	// head has partsPerBin columns for each bin, aligned. errors are one sample of what each source may put it off by.
	head   series
	errors [sourceCount]series
	// iterations is the solver's count over all bands.
	iterations int
}

// fitTurn estimates the head, and its error.
func fitTurn(ctx context.Context, t *snapshot.Turn) (*estimate, error) {
	elevations := elevationsOf(t.Take)
	floats.Scale(math.Pi/180, elevations)
	bands, periods := bandsOf(t), foldingPeriods(t)
	newField := func() series { return newSeries(len(elevations), 2*highestDegree+1, partsPerBin*t.Bins()) }
	e := &estimate{turn: t, covered: wholeCircle, head: newField(), errors: [sourceCount]series{newField(), newField(), newField()}}
	iterations := make([]int, chains)
	err := parallel.Do(ctx, chains, func() func(int) error {
		return func(job int) error {
			chain := chains - 1 - job // the bass is the quickest, and comes last
			var h *harmonics
			var below model
			for i, b := range bands[len(bands)*chain/chains : len(bands)*(chain+1)/chains] {
				if err := ctx.Err(); err != nil {
					return err
				}
				if h == nil || h.degree != b.degree(t) {
					h = newHarmonics(b.degree(t), elevations, periods)
				}
				l, rounds := newLearner(t, b, h), laterRounds
				l.model = below.next(h.degree)
				if i == 0 {
					l.model, rounds = firstModel(h.degree, h.rings, t.Hertz(b.centre())), firstRounds
				}
				for range rounds {
					l.learn()
				}
				e.solve(l)
				below, iterations[chain] = l.model, iterations[chain]+l.iterations
			}
			return nil
		}
	})
	for _, n := range iterations {
		e.iterations += n
	}
	return e, err
}

// solve finds a band's head, and what each source adds to it. Bands write to columns of their own.
func (e *estimate) solve(l *learner) {
	foreign := l.foreignShares(e.turn)
	l.boldness = boldness(foreign)
	l.prepare()
	for m, share := range foreign {
		l.imagine(twinHalf, m, mix{head: 1, stray: root(1 - share), noise: root(1 - share)})
	}
	l.fit(finalTolerance)
	l.keep(e.head, heardHalf, foreign)
	l.keep(e.errors[fromAliasing], twinHalf, foreign)
	l.subtractTruth(e.errors[fromAliasing], foreign)

	// The room is to be unrelated to the detail, which was drawn from the same numbers.
	l.strayDraws.turnPhase()
	for m, share := range foreign {
		l.imagine(heardHalf, m, mix{noise: root(share)})
		l.imagine(twinHalf, m, mix{stray: root(share)})
	}
	l.coefficients.Clear()
	l.fit(finalTolerance)
	l.keep(e.errors[fromNoise], heardHalf, foreign)
	l.keep(e.errors[fromLeakage], twinHalf, foreign)
}

// turnPhase multiplies by −i.
func (s series) turnPhase() {
	for r := range s.Rows {
		row := s.Row(r)
		for c := 0; c < len(row); c += 2 {
			row[c], row[c+1] = row[c+1], -row[c]
		}
	}
}

// keep stores one half of a solution: the harmonics, and the share of the stray part that is the head's own.
func (l *learner) keep(dst series, half int, foreign []float32) {
	first := half * len(l.scales)
	for m, share := range foreign {
		for term := range l.terms() {
			solved, pulled := l.synthesised.ring(m).Row(term)[first:], l.pulled.ring(m).Row(term)[first:]
			kept, own := dst.ring(m).Row(term)[partsPerBin*l.band.first:], (1-share)*l.model.strayOf(m, term)
			for c, scale := range l.scales[:partsPerBin*l.band.bins] {
				kept[c] = scale * (solved[c] + own*pulled[c])
			}
		}
	}
}

// subtractTruth turns the estimate of a twin into its error.
func (l *learner) subtractTruth(dst series, foreign []float32) {
	for m, share := range foreign {
		for term := range l.terms() {
			head, draws := l.twinRings.ring(m).Row(term), l.strayDraws.ring(m).Row(term)
			kept, own := dst.ring(m).Row(term)[partsPerBin*l.band.first:], root((1-share)*l.model.strayOf(m, term))
			for c, scale := range l.scales[:partsPerBin*l.band.bins] {
				kept[c] -= scale * (head[c] + own*draws[c])
			}
		}
	}
}

// foreignShares say, for each ring, how much of what does not fit the harmonics is room and noise. The rest is the head's own
// detail, which has died away where the slot is quiet.
func (l *learner) foreignShares(t *snapshot.Turn) []float32 {
	// A tail dies away along the slot, so the window has up to so many times the floor. Fitted to the chamber.
	const floorGrowth = 8
	shares := make([]float32, len(l.rings))
	for m := range shares {
		var floor, heard float32
		for c, scale := range l.scales[:partsPerBin*l.band.bins] {
			heard += scale * scale / 2
			floor += t.Floor[m][l.band.first+c/partsPerBin] / partsPerBin
		}
		shares[m] = 1
		if unfitted := heard * (l.model.noise + l.model.rings[m]*l.model.strayPower()); floor > 0 && unfitted > 0 {
			shares[m] = min(1, floorGrowth*floor/unfitted)
		}
	}
	return shares
}

// boldness multiplies the head's variance in the last fit. Wiener's estimate has the least squared error, but lacks the power
// of whatever it is unsure of, and in the head's shadow that is several dB. With these factors levels there come out right
// on average: a small one where what does not fit is foreign, and a greater one where it is the head's own.
func boldness(foreign []float32) (mean float32) {
	const amidForeign, amidOwn = 3, 10
	for _, share := range foreign {
		mean += (share*amidForeign + (1-share)*amidOwn) / float32(len(foreign))
	}
	return mean
}
