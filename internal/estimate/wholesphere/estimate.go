// Package wholesphere estimates a head from a turn that holds too few periods for each ring alone, or too much of a room.
// The rings sample one function on the sphere, each at other azimuths, so together they resolve what each would fold.
// docs/methods/whole-sphere.md has the method. It does no I/O.
package wholesphere

import (
	"context"
	"math"

	"hrtfrig/internal/dsp"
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
	// Wiener's estimate has the least squared error, but lacks the power of whatever it is unsure of, and in the head's
	// shadow that is several dB. With the head's variance taken this many times, levels there come out right on average.
	boldness = 3
)

// Estimate is a head on the rings of a turn.
type Estimate struct {
	turn *snapshot.Turn
	// head has partsPerBin columns for each bin, aligned. errors is one sample of what it may be off by.
	head, errors series
	// shares say, for each bin, how the power of the error divides among its sources.
	shares [][sourceCount]float64
	// Iterations is the solver's count over all bands.
	Iterations int
}

// Fit estimates the head, and its error.
func Fit(ctx context.Context, t *snapshot.Turn) (*Estimate, error) {
	var elevations []float64
	for _, l := range t.Take.Loudspeakers {
		elevations = append(elevations, l.Elevation*math.Pi/180)
	}
	bands, periods := bandsOf(t), foldingPeriods(t)
	newField := func() series { return newSeries(len(elevations), 2*highestDegree+1, partsPerBin*t.Bins()) }
	e := &Estimate{turn: t, head: newField(), errors: newField(), shares: make([][sourceCount]float64, t.Bins())}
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
				if l.model = below.next(h.degree); i == 0 {
					l.model, rounds = firstModel(h.degree, t.Hertz(b.centre())), firstRounds
				}
				for range rounds {
					l.fit(learningTolerance)
					l.learn()
				}
				l.boldness = boldness
				l.fit(finalTolerance)
				e.keep(l)
				below, iterations[chain] = l.model, iterations[chain]+l.iterations
			}
			return nil
		}
	})
	for _, n := range iterations {
		e.Iterations += n
	}
	return e, err
}

// keep takes a band's solution. Bands write to columns of their own.
func (e *Estimate) keep(l *learner) {
	half, first := len(l.scales), partsPerBin*l.band.first
	detail := l.detail(e.turn)
	var whole, folded float64
	for m := range l.rings {
		for term := range l.terms() {
			variance := l.model.stray[orderOf(term)]
			solved, pulled := l.synthesised.ring(m).Row(term), l.pulled.ring(m).Row(term)
			truth, draws := l.twinRings.ring(m).Row(term), l.strayDraws.ring(m).Row(term)
			head, errors, deviation := e.head.ring(m).Row(term)[first:], e.errors.ring(m).Row(term)[first:], root(variance)
			for c, scale := range l.scales[:partsPerBin*l.band.bins] {
				head[c] = scale * (solved[c] + detail*variance*pulled[c])
				errors[c] = scale * (solved[half+c] - truth[c] + detail*(variance*pulled[half+c]-deviation*draws[c]))
			}
			power := dsp.Energy(errors[:partsPerBin*l.band.bins])
			if whole += power; 2*orderOf(term) > l.rings[m].heard.Rows {
				folded += power
			}
		}
	}
	// An order that the periods cannot resolve is wrong itself, and spoils the one that it folds onto.
	aliasing := min(1, 2*folded/(whole+math.SmallestNonzeroFloat32))
	stray := l.model.strayPower()
	noise := float64(l.model.noise / (l.model.noise + stray))
	leakage := (1 - noise) * float64(1-detail)
	for k := range l.band.bins {
		e.shares[l.band.first+k] = [sourceCount]float64{
			fromNoise: (1 - aliasing) * noise, fromLeakage: (1 - aliasing) * leakage, fromAliasing: 1 - (1-aliasing)*(noise+leakage),
		}
	}
}

// detail is the share of the stray part that is the head's own, and is kept. Reverberation is at least as strong in the
// quiet part of a slot as within the window, so what exceeds that floor is not the room's.
func (l *learner) detail(t *snapshot.Turn) float32 {
	var floor, heard float32
	for c, scale := range l.scales[:partsPerBin*l.band.bins] {
		heard += scale * scale / 2
		for _, ring := range t.Floor {
			floor += ring[l.band.first+c/partsPerBin] / float32(partsPerBin*len(t.Floor))
		}
	}
	if floor == 0 {
		return 0 // the slot has no quiet part
	}
	return max(0, 1-floor/(heard*l.model.strayPower()))
}
