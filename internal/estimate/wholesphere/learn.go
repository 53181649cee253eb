package wholesphere

import (
	"math"
	"math/rand/v2"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/snapshot"
)

// learner estimates one band, and learns its model from it.
//
// Beside the columns that were heard it solves as many of a twin: values drawn from the model itself, at the same
// azimuths. Each variance is scaled until the twin leans on it as much as the real values do, which is MacKay's fixed
// point with the traces sampled. The twin's truth is known, so its error is a sample of the estimate's.
type learner struct {
	*system
	band   band
	rings  []ring
	scales []float32
	// values are each ring's heard columns, moved to the azimuth of the band's centre, and then the twin's.
	values []dsp.Matrix
	// draws have a variance of 1, and stay the same from round to round.
	headDraws  dsp.Matrix
	strayDraws series
	noiseDraws []dsp.Matrix

	coefficients dsp.Matrix
	beta         series
	twinHead     dsp.Matrix
	twinRings    series     // the twin's head
	slope        dsp.Matrix // scratch space
	iterations   int
}

func newLearner(t *snapshot.Turn, b band, h *harmonics) *learner {
	l := &learner{band: b}
	l.rings, l.scales = gather(t, b, h.terms())
	half, mostRows := len(l.scales), 0
	random := rand.New(rand.NewPCG(uint64(b.first), 0))
	draw := func(rows int) dsp.Matrix {
		draws := dsp.NewMatrix(rows, half)
		for row := range rows {
			for c, scale := range l.scales {
				if scale > 0 {
					draws.Row(row)[c] = float32(random.NormFloat64())
				}
			}
		}
		return draws
	}
	for _, r := range l.rings {
		values := dsp.NewMatrix(r.heard.Rows, 2*half)
		for row := range values.Rows {
			copy(values.Row(row), r.heard.Row(row))
		}
		l.values, l.noiseDraws, mostRows = append(l.values, values), append(l.noiseDraws, draw(values.Rows)), max(mostRows, values.Rows)
	}
	count := len(h.degreeOf)
	l.system = newSystem(h, mostRows, 2*half)
	l.headDraws, l.strayDraws = draw(count), series{draw(h.rings * h.terms()), h.terms()}
	l.coefficients, l.beta = dsp.NewMatrix(count, 2*half), newSeries(h.rings, h.terms(), 2*half)
	l.twinHead, l.twinRings = dsp.NewMatrix(count, half), newSeries(h.rings, h.terms(), half)
	l.slope = dsp.NewMatrix(h.terms(), half)
	return l
}

// Bounds on a model, relative to the mean square of the values.
const (
	// leastNoise, −40 dB, is about what the harmonics leave of a measured head. Less would only slow the solver.
	leastNoise    = 1e-4
	leastVariance = 1e-10
)

// firstModel is a start for a band at a frequency: a head fills the degrees up to k·r evenly, and falls off beyond.
func firstModel(degree, rings int, hertz float64) model {
	const radius, fallOff, strayShare, noise = 0.06, 0.75, 3e-3, 1e-3
	filled := 1 + 2*math.Pi*hertz*radius/speedOfSound
	m := model{noise: noise, rings: slices.Repeat([]float32{1}, rings)}
	for i := range m.slants {
		m.slants[i] = 1
	}
	for n := range degree + 1 {
		share := math.Pow(fallOff, max(0, float64(n)-filled)) / filled
		m.head, m.stray = append(m.head, float32(share/float64(2*n+1))), append(m.stray, float32(strayShare*share))
	}
	return m
}

// next is a start for the band above.
func (m model) next(degree int) model {
	// A variance that has sunk too far could not rise again in a few rounds, and a loudspeaker's leak changes with frequency.
	const steepest, lasting = 0.3, 0.8
	next := m
	next.head, next.stray, next.rings = make([]float32, degree+1), make([]float32, degree+1), nil
	copy(next.head, m.head)
	copy(next.stray, m.stray)
	for n := 1; n <= degree; n++ {
		next.head[n] = max(next.head[n], steepest*next.head[n-1], leastVariance)
		next.stray[n] = max(next.stray[n], steepest*next.stray[n-1], leastVariance)
	}
	for _, factor := range m.rings {
		next.rings = append(next.rings, float32(math.Pow(float64(factor), lasting)))
	}
	return next
}

// prepare sets up the equations for the present model, and draws the twin's head from it.
func (l *learner) prepare() {
	for m, r := range l.rings {
		l.setRing(m, r)
	}
	l.invertClasses()
	for i := range l.degreeOf {
		scaleTo(l.twinHead.Row(i), root(l.variance(i)), l.headDraws.Row(i))
	}
	l.synthesise(l.twinRings, l.twinHead)
}

// mix says how much of each part of the model a twin has, as amplitudes.
type mix struct{ head, stray, noise float32 }

// The halves of the columns.
const (
	heardHalf = iota
	twinHalf
)

// imagine fills one half of ring m's values with a twin.
func (l *learner) imagine(half, m int, parts mix) {
	r, columns := l.rings[m], len(l.scales)
	whole := l.projected.Part(0, 0, l.terms(), columns)
	for term := range l.terms() {
		deviation, head, sum := parts.stray*root(l.model.strayOf(m, term)), l.twinRings.ring(m).Row(term), whole.Row(term)
		for c, draw := range l.strayDraws.ring(m).Row(term) {
			sum[c] = parts.head*head[c] + deviation*draw
		}
	}
	twin := l.values[m].Part(0, half*columns, r.heard.Rows, columns)
	for row := range twin.Rows {
		scaleTo(twin.Row(row), parts.noise*root(1/l.weight(r, row)), l.noiseDraws[m].Row(row))
	}
	twin.AddProduct(l.unpaddedTerms(r), whole)
}

// fit solves for the present values. After that, l.synthesised is the head's series and l.pulled is the stray part over
// its variance.
func (l *learner) fit(tolerance float32) {
	for m, r := range l.rings {
		l.project(l.beta.ring(m), m, r, l.values[m])
	}
	l.iterations += l.solve(l.coefficients, l.beta, tolerance)
	l.pull(l.coefficients)
	for row := range l.pulled.Rows {
		pulled := l.pulled.Row(row)
		for c, v := range l.beta.Row(row) {
			pulled[c] = v - pulled[c]
		}
	}
}

// leaning is how much the real values and the twin's lean on one variance: the sums of the squares of C⁻¹·values,
// projected onto what that variance describes.
type leaning struct{ real, twin float64 }

func (e *leaning) add(row []float32, weight float32) {
	half := len(row) / 2
	e.join(leaning{float64(weight) * dsp.Energy(row[:half]), float64(weight) * dsp.Energy(row[half:])})
}

func (e *leaning) join(other leaning) { e.real, e.twin = e.real+other.real, e.twin+other.twin }

// ratio is the factor by which the variance is to grow.
func (e leaning) ratio() float32 {
	if !(e.twin > 0) {
		return 1
	}
	return float32(e.real / e.twin)
}

// learn improves the model by one round.
func (l *learner) learn() {
	l.prepare()
	for m := range l.rings {
		l.imagine(twinHalf, m, mix{1, 1, 1})
	}
	l.fit(learningTolerance)
	noise := l.leaningOnNoise()
	l.learnHead()
	l.learnStray()
	l.model.noise = max(leastNoise, l.model.noise*noise.ratio())
}

// mostSlant and mostRing bound those factors, and their inverses, where the values say nothing of them.
const mostSlant, mostRing = 30, 1000

func (l *learner) learnHead() {
	degrees, slanted, all := make([]leaning, l.degree+1), [slants + 1]leaning{}, leaning{}
	for i, degree := range l.degreeOf {
		var e leaning
		e.add(l.coefficients.Row(i), 1/l.variance(i))
		degrees[degree].join(e)
		slanted[l.slantOf[i]].join(e)
		all.join(e)
	}
	for n, e := range degrees {
		l.model.head[n] = max(leastVariance, l.model.head[n]*e.ratio())
	}
	for i, e := range slanted[:slants] {
		if e.real > 0 {
			l.model.slants[i] = within(mostSlant, l.model.slants[i]*e.ratio()/all.ratio())
		}
	}
}

func (l *learner) learnStray() {
	orders, rings := make([]leaning, l.degree+1), make([]leaning, len(l.rings))
	for m := range rings {
		for term := range l.terms() {
			var e leaning
			e.add(l.pulled.ring(m).Row(term), l.model.strayOf(m, term))
			orders[orderOf(term)].join(e)
			rings[m].join(e)
		}
	}
	for q, e := range orders {
		l.model.stray[q] = max(leastVariance, l.model.stray[q]*e.ratio())
	}
	var logMean float64
	for m, e := range rings {
		l.model.rings[m] *= within(mostRing, e.ratio())
		logMean += math.Log(float64(l.model.rings[m])) / float64(len(rings))
	}
	for m, factor := range l.model.rings {
		l.model.rings[m] = within(mostRing, factor/float32(math.Exp(logMean)))
	}
}

func within(most, factor float32) float32 { return max(1/most, min(factor, most)) }

// leaningOnNoise looks at what the fit leaves. On its way it unskews the values for the next round.
func (l *learner) leaningOnNoise() (noise leaning) {
	negated := l.projected
	for m, r := range l.rings {
		for term := range l.terms() {
			sum, pulled, variance := negated.Row(term), l.pulled.ring(m).Row(term), l.model.strayOf(m, term)
			for c, v := range l.synthesised.ring(m).Row(term) {
				sum[c] = -v - variance*pulled[c]
			}
		}
		l.unskew(m, negated)
		residual := l.weighted.Part(0, 0, r.heard.Rows, negated.Columns)
		for row := range residual.Rows {
			copy(residual.Row(row), l.values[m].Row(row))
		}
		residual.AddProduct(l.unpaddedTerms(r), negated)
		for row := range residual.Rows {
			noise.add(residual.Row(row), l.weight(r, row)*l.weight(r, row))
		}
	}
	return noise
}

// unskew moves the values of each bin from its own azimuth to that of the band's centre, along the slope of the negated series.
func (l *learner) unskew(m int, negated dsp.Matrix) {
	r, half := l.rings[m], len(l.scales)
	slope, slopes := l.slope, l.weighted.Part(0, 0, r.heard.Rows, half)
	for term := 1; term < l.terms(); term += 2 {
		scaleTo(slope.Row(term), float32(orderOf(term)), negated.Row(term + 1)[:half])
		scaleTo(slope.Row(term+1), -float32(orderOf(term)), negated.Row(term)[:half])
	}
	slopes.SetProduct(l.unpaddedTerms(r), slope)
	for row, skew := range r.skew {
		values, slopes := l.values[m].Row(row), slopes.Row(row)
		for c, v := range r.heard.Row(row) {
			values[c] = v + skew*(float32(c/partsPerBin)-float32(l.band.bins-1)/2)*slopes[c]
		}
	}
}

func root(variance float32) float32 { return float32(math.Sqrt(float64(variance))) }
