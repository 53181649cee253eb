package wholesphere

import (
	"math"
	"math/rand/v2"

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
	twinRings    series // the twin's head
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
	return l
}

// Bounds on a model, relative to the mean square of the values.
const (
	// leastNoise, −40 dB, is about what the harmonics leave of a measured head. Less would only slow the solver.
	leastNoise    = 1e-4
	leastVariance = 1e-10
)

// firstModel is a start for a band at a frequency: a head fills the degrees up to k·r evenly, and falls off beyond.
func firstModel(degree int, hertz float64) model {
	const radius, fallOff, strayShare, noise = 0.06, 0.75, 3e-3, 1e-3
	filled := 1 + 2*math.Pi*hertz*radius/speedOfSound
	m := model{noise: noise}
	for n := range degree + 1 {
		share := math.Pow(fallOff, max(0, float64(n)-filled)) / filled
		m.head, m.stray = append(m.head, float32(share/float64(2*n+1))), append(m.stray, float32(strayShare*share))
	}
	return m
}

// next is a start for the band above. A variance that has sunk too far could not rise again in a few rounds.
func (m model) next(degree int) model {
	const steepest = 0.3
	next := model{make([]float32, degree+1), make([]float32, degree+1), max(m.noise, leastNoise)}
	copy(next.head, m.head)
	copy(next.stray, m.stray)
	for n := 1; n <= degree; n++ {
		next.head[n] = max(next.head[n], steepest*next.head[n-1], leastVariance)
		next.stray[n] = max(next.stray[n], steepest*next.stray[n-1], leastVariance)
	}
	return next
}

// fit solves the band and a new twin for the present model.
func (l *learner) fit(tolerance float32) {
	half := len(l.scales)
	for i, degree := range l.degreeOf {
		scaleTo(l.twinHead.Row(i), root(l.model.head[degree]), l.headDraws.Row(i))
	}
	l.synthesise(l.twinRings, l.twinHead)
	whole := dsp.NewMatrix(l.terms(), half)
	for m, r := range l.rings {
		for term := range l.terms() {
			deviation, head := root(l.model.stray[orderOf(term)]), l.twinRings.ring(m).Row(term)
			for c, draw := range l.strayDraws.ring(m).Row(term) {
				whole.Row(term)[c] = head[c] + deviation*draw
			}
		}
		twin := l.values[m].Part(0, half, r.heard.Rows, half)
		for row := range twin.Rows {
			scaleTo(twin.Row(row), root(1/l.weight(r, row)), l.noiseDraws[m].Row(row))
		}
		twin.AddProduct(r.terms.Part(0, 0, twin.Rows, l.terms()), whole)
		l.setRing(l.beta.ring(m), m, r, l.values[m])
	}
	l.invertClasses()
	l.iterations += l.solve(l.coefficients, l.beta, tolerance)
	l.pull(l.coefficients)
	for row := range l.pulled.Rows {
		for c, v := range l.beta.Row(row) {
			l.pulled.Row(row)[c] = v - l.pulled.Row(row)[c]
		}
	}
}

// leaning is how much the real values and the twin's lean on one variance: the sums of the squares of C⁻¹·values,
// projected onto what that variance describes.
type leaning struct{ real, twin float64 }

func (e *leaning) add(row []float32, factor float32) {
	half := len(row) / 2
	e.real += float64(factor*factor) * dsp.Energy(row[:half])
	e.twin += float64(factor*factor) * dsp.Energy(row[half:])
}

func (e leaning) scale(variance, least float32) float32 {
	if !(e.twin > 0) {
		return variance
	}
	return max(least, variance*float32(e.real/e.twin))
}

// learn follows fit. After that, l.synthesised is the head's series and l.pulled is the stray part over its variance.
func (l *learner) learn() {
	head, stray := make([]leaning, l.degree+1), make([]leaning, l.degree+1)
	var noise leaning
	for i, degree := range l.degreeOf {
		head[degree].add(l.coefficients.Row(i), 1)
	}
	whole := l.projected
	for m, r := range l.rings {
		for term := range l.terms() {
			pulled, variance := l.pulled.ring(m).Row(term), l.model.stray[orderOf(term)]
			stray[orderOf(term)].add(pulled, 1)
			for c, v := range l.synthesised.ring(m).Row(term) {
				whole.Row(term)[c] = -v - variance*pulled[c]
			}
		}
		l.unskew(m, whole)
		residual := l.values[m].Clone()
		residual.AddProduct(r.terms.Part(0, 0, residual.Rows, l.terms()), whole)
		for row := range residual.Rows {
			noise.add(residual.Row(row), l.weight(r, row))
		}
	}
	for n := range l.degree + 1 {
		l.model.head[n] = head[n].scale(l.model.head[n], leastVariance)
		l.model.stray[n] = stray[n].scale(l.model.stray[n], leastVariance)
	}
	l.model.noise = noise.scale(l.model.noise, leastNoise)
}

// unskew moves the values of each bin from its own azimuth to that of the band's centre, along the slope of the negated series.
func (l *learner) unskew(m int, negated dsp.Matrix) {
	r, half := l.rings[m], len(l.scales)
	slope, slopes := dsp.NewMatrix(l.terms(), half), dsp.NewMatrix(r.heard.Rows, half)
	for term := 1; term < l.terms(); term += 2 {
		scaleTo(slope.Row(term), float32(orderOf(term)), negated.Row(term + 1)[:half])
		scaleTo(slope.Row(term+1), -float32(orderOf(term)), negated.Row(term)[:half])
	}
	slopes.AddProduct(r.terms.Part(0, 0, slopes.Rows, l.terms()), slope)
	for row, skew := range r.skew {
		for c, v := range r.heard.Row(row) {
			l.values[m].Row(row)[c] = v + skew*(float32(c/partsPerBin)-float32(l.band.bins-1)/2)*slopes.Row(row)[c]
		}
	}
}

func root(variance float32) float32 { return float32(math.Sqrt(float64(variance))) }
