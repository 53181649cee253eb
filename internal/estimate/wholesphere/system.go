package wholesphere

import (
	"hrtfrig/internal/dsp"
)

// model says how large each part of a band's values is to be expected, as variances. A value is the sum of three parts.
type model struct {
	// head is that of each harmonic of a degree: the part that is one function over the whole sphere.
	head []float32
	// slants multiply head. The last is 1.
	slants [slants + 1]float32
	// stray is that of each term of an order: the part that is smooth along a ring, but unrelated to the next ring. It
	// is the reverberation of other loudspeakers, heard through the turning head, and what detail the harmonics lack.
	stray []float32
	// rings multiply stray, since one loudspeaker may leak 20 dB more than the next. Their geometric mean is 1.
	rings []float32
	// noise is unrelated from one snapshot to the next.
	noise float32
}

// system is Wiener's equations for the harmonics of a band, given its model: (AᵀΠA + P⁻¹)·c = Aᵀβ. A synthesises the
// rings' series, P is the head's variance, and Π and β are what each ring's values say of its series, stray and noise allowed for.
type system struct {
	*harmonics
	model model
	// boldness multiplies the head's variance in the equations.
	boldness float32
	// precisions hold Π of each ring, and gains (I + TΛ)⁻¹.
	precisions, gains []dsp.Matrix
	// inverses are those of the equations within each class. For an even turn nothing lies outside them.
	inverses []dsp.Matrix
	inverter *dsp.Inverter

	// Scratch space.
	gram, weighted      dsp.Matrix
	projected           dsp.Matrix
	synthesised, pulled series
	residual, step      dsp.Matrix
	direction, image    dsp.Matrix
}

func newSystem(h *harmonics, mostRows, columns int) *system {
	terms, count := h.terms(), len(h.degreeOf)
	square := func(n int) dsp.Matrix { return dsp.NewMatrix(n, dsp.Padded(n)) }
	s := &system{
		harmonics: h, boldness: 1, gram: square(terms), projected: dsp.NewMatrix(terms, columns),
		synthesised: newSeries(h.rings, terms, columns), pulled: newSeries(h.rings, terms, columns),
		residual: dsp.NewMatrix(count, columns), step: dsp.NewMatrix(count, columns),
		direction: dsp.NewMatrix(count, columns), image: dsp.NewMatrix(count, columns),
	}
	for range h.rings {
		s.precisions, s.gains = append(s.precisions, square(terms)), append(s.gains, square(terms))
	}
	largest := terms
	for _, c := range h.classes {
		s.inverses, largest = append(s.inverses, square(c.size)), max(largest, c.size)
	}
	s.inverter, s.weighted = dsp.NewInverter(largest), dsp.NewMatrix(max(mostRows, h.rings), dsp.Padded(max(largest, columns)))
	return s
}

// unpadded is a square matrix without the columns that fill up the kernels' width.
func unpadded(m dsp.Matrix) dsp.Matrix { return m.Part(0, 0, m.Rows, m.Rows) }

// weight is the inverse of the variance of a ring's row, its stray part aside.
func (s *system) weight(r ring, row int) float32 { return 1 / (s.model.noise + r.disturbance[row]) }

// weigh multiplies each row of a ring by its weight. The result is valid until the next call.
func (s *system) weigh(r ring, rows dsp.Matrix) dsp.Matrix {
	weighted := s.weighted.Part(0, 0, rows.Rows, rows.Columns)
	for row := range weighted.Rows {
		scaleTo(weighted.Row(row), s.weight(r, row), rows.Row(row))
	}
	return weighted
}

// setRing finds Π for ring m. With E its terms, W its weights and Λ the stray variance, T = EᵀWE and Π = (I + TΛ)⁻¹·T.
func (s *system) setRing(m int, r ring) {
	gain := s.gains[m]
	s.gram.Clear()
	s.gram.AddTransposedProduct(s.unpaddedTerms(r), s.weigh(r, r.terms))
	for term := range s.terms() {
		copy(gain.Row(term), s.gram.Row(term))
		gain.Row(term)[term] += 1 / s.model.strayOf(m, term)
	}
	s.inverter.Invert(gain)
	for term := range s.terms() {
		scaleTo(gain.Row(term), 1/s.model.strayOf(m, term), gain.Row(term))
	}
	s.precisions[m].SetProduct(unpadded(gain), s.gram)
}

func (s *system) unpaddedTerms(r ring) dsp.Matrix { return r.terms.Part(0, 0, r.terms.Rows, s.terms()) }

// project follows setRing, and sets β = (I + TΛ)⁻¹·EᵀW·values.
func (s *system) project(beta dsp.Matrix, m int, r ring, values dsp.Matrix) {
	s.projected.Clear()
	s.projected.AddTransposedProduct(s.unpaddedTerms(r), s.weigh(r, values))
	beta.SetProduct(unpadded(s.gains[m]), s.projected)
}

// invertClasses follows setRing for all rings.
func (s *system) invertClasses() {
	for i, c := range s.classes {
		block := s.inverses[i]
		block.Clear()
		for at, term := range c.terms {
			// Only the upper triangle is needed.
			from := (s.first[term] - c.first) / dsp.Padded(1) * dsp.Padded(1)
			coupled := s.weighted.Part(0, 0, s.rings, block.Columns)
			for m, precision := range s.precisions {
				for _, other := range c.terms[at:] {
					scaleTo(coupled.Row(m)[s.first[other]-c.first:], precision.Row(term)[other], s.values.Row(m)[s.first[other]:][:s.count(other)])
				}
			}
			block.Part(s.first[term]-c.first, from, s.count(term), block.Columns-from).
				AddTransposedProduct(s.of(term), coupled.Part(0, from, s.rings, block.Columns-from))
		}
		for j := range c.size {
			// Where no loudspeaker stands only the prior holds the harmonics, and rounding must not outweigh it.
			const rounding = 1e-5
			block.Row(j)[j] += rounding*block.Row(j)[j] + 1/(s.boldness*s.variance(c.first+j))
		}
		s.inverter.Invert(block)
	}
}

// pull sets s.synthesised to A·c and s.pulled to ΠA·c.
func (s *system) pull(c dsp.Matrix) {
	s.synthesise(s.synthesised, c)
	for m, precision := range s.precisions {
		s.pulled.ring(m).SetProduct(unpadded(precision), s.synthesised.ring(m))
	}
}

// apply sets dst to the left side of the equations.
func (s *system) apply(dst, c dsp.Matrix) {
	for i := range s.degreeOf {
		scaleTo(dst.Row(i), 1/(s.boldness*s.variance(i)), c.Row(i))
	}
	s.pull(c)
	s.addAnalysis(dst, s.pulled)
}

// mostIterations is reached only by a turn whose speed is far from even.
const mostIterations = 60

// solve improves c by conjugate gradients, with the classes as the preconditioner, until what is left to gain is
// below a tolerance, in units of the solution's own variance. Each column is a system of its own.
func (s *system) solve(c dsp.Matrix, beta series, tolerance float32) (iterations int) {
	s.apply(s.residual, c)
	for i := range c.Rows {
		scaleTo(s.residual.Row(i), -1, s.residual.Row(i))
	}
	s.addAnalysis(s.residual, beta)
	s.direction.Clear()
	left, ratios := make([]float32, c.Columns), make([]float32, c.Columns)
	for ; iterations < mostIterations; iterations++ {
		for i, class := range s.classes {
			s.step.Part(class.first, 0, class.size, c.Columns).
				SetProduct(unpadded(s.inverses[i]), s.residual.Part(class.first, 0, class.size, c.Columns))
		}
		before := left
		left = s.step.ColumnProducts(s.residual)
		var sum, active float32
		for _, v := range left {
			if v > 0 {
				sum, active = sum+v, active+1
			}
		}
		if iterations > 0 && sum <= tolerance*active {
			break
		}
		s.step.AddScaledColumns(quotients(ratios, left, before), s.direction)
		s.step, s.direction = s.direction, s.step
		s.apply(s.image, s.direction)
		c.AddScaledColumns(quotients(ratios, left, s.direction.ColumnProducts(s.image)), s.direction)
		scaleTo(ratios, -1, ratios)
		s.residual.AddScaledColumns(ratios, s.image)
	}
	return iterations
}

// quotients are 0 for an empty column.
func quotients(dst, above, below []float32) []float32 {
	for i := range dst {
		dst[i] = 0
		if below[i] > 0 {
			dst[i] = above[i] / below[i]
		}
	}
	return dst
}

func scaleTo(dst []float32, factor float32, x []float32) {
	dst = dst[:len(x)]
	for i, v := range x {
		dst[i] = factor * v
	}
}

// variance is that of one harmonic of the head.
func (s *system) variance(i int) float32 {
	return s.model.head[s.degreeOf[i]] * s.model.slants[s.slantOf[i]]
}

func (m model) strayOf(ring, term int) float32 { return m.rings[ring] * m.stray[orderOf(term)] }

// strayPower is the variance that the stray part gives a value of a typical ring.
func (m model) strayPower() (power float32) {
	for term := range 2*len(m.stray) - 1 {
		power += m.stray[orderOf(term)]
	}
	return power
}
