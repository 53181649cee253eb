package identify

import (
	"cmp"
	"context"
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
)

// The power of a cell is judged by a near neighbourhood where that clearly holds more than noise,
// and else by a wide one.
var (
	nearLoudspeakers = 3 // on either side in elevation
	wideOrders       = 2 // on either side
	// nearParts is the real numbers that a near neighbourhood should hold. With few loudspeakers
	// it takes in more orders and bins.
	nearParts = 30.0
	// significance is in standard deviations of noise alone.
	significance     = 3.0
	wideSignificance = 1.5
	// outstanding is the power over the noise at which a cell counts whatever its neighbours hold.
	outstanding = float32(7)
)

// shrinker scales each cell of order, frame and bin by Wiener's gain.
type shrinker struct {
	series     *series
	grid       *grid
	frames     *slotFrames
	orderNoise []float64
	// power has a row of cells for each order, summed over its terms, for each loudspeaker and ear.
	power [][2]dsp.Matrix
	// noise times orderNoise is the part of power that is to be expected of noise.
	noise      [2][]float32
	neighbours [][]int
	// everywhere is the wide neighbourhood's signal over noise: all loudspeakers and both ears.
	everywhere dsp.Matrix
}

// shrinkSpace is one goroutine's scratch space.
type shrinkSpace struct {
	taps, parts  dsp.Matrix
	near, spread dsp.Matrix
	gains        []float32
	nearOf       int // the loudspeaker that near holds
	nearParts    float64
}

func (s *shrinker) newSpace() *shrinkSpace {
	terms, cells := s.series.terms(), s.frames.cells()
	return &shrinkSpace{
		taps: dsp.NewMatrix(terms, s.frames.span()), parts: dsp.NewMatrix(terms, 2*cells),
		near: dsp.NewMatrix(len(s.orderNoise), cells), spread: dsp.NewMatrix(len(s.orderNoise), cells),
		gains: make([]float32, cells), nearOf: -1,
	}
}

func newShrinker(ctx context.Context, long *series, orderNoise []float64, g *grid) (*shrinker, error) {
	s := &shrinker{
		series: long, grid: g, frames: newSlotFrames(g.set.SampleRate, g.set.Taps()), orderNoise: orderNoise,
		power: make([][2]dsp.Matrix, len(g.loudspeakers)), neighbours: neighboursInElevation(g.loudspeakers),
	}
	err := parallel.Do(ctx, 2*len(s.power), func() func(int) error {
		space := s.newSpace()
		return func(job int) error {
			m, ear := job/2, job%2
			s.analyse(space, m, ear)
			s.power[m][ear] = dsp.NewMatrix(len(orderNoise), s.frames.cells())
			for term := range long.terms() {
				s.frames.addPower(s.power[m][ear].Row(orderOfTerm(term)), space.parts.Row(term))
			}
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	s.noise = [2][]float32{s.measureNoise(0), s.measureNoise(1)}
	all, space := make([]int, len(s.power)), s.newSpace()
	for m := range all {
		all[m] = m
	}
	parts := s.pool(space, all, wideOrders, 1)
	s.everywhere = space.near
	floor := float32(1 + wideSignificance*deviation(parts))
	for i, ratio := range s.everywhere.Data {
		s.everywhere.Data[i] = ratio - 1
		if ratio < floor {
			s.everywhere.Data[i] = 0
		}
	}
	return s, nil
}

// deviation is that of the mean power of so many parts of noise, relative to the mean.
func deviation(parts float64) float64 { return math.Sqrt(2 / parts) }

func neighboursInElevation(loudspeakers []Loudspeaker) [][]int {
	order := make([]int, len(loudspeakers))
	for m := range order {
		order[m] = m
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(loudspeakers[a].Elevation, loudspeakers[b].Elevation) })
	neighbours := make([][]int, len(order))
	for i, m := range order {
		neighbours[m] = order[max(0, i-nearLoudspeakers):min(len(order), i+nearLoudspeakers+1)]
	}
	return neighbours
}

func (s *shrinker) analyse(space *shrinkSpace, m, ear int) {
	s.series.cut(space.taps, ear, s.grid.firstTap(m)-s.frames.hop)
	s.frames.analyse(space.parts, space.taps)
}

// pool sets space.near to the mean power over noise of some loudspeakers, both ears, and the given
// orders and bins on either side. It returns how many independent parts each mean holds.
func (s *shrinker) pool(space *shrinkSpace, loudspeakers []int, orders, bins int) (parts float64) {
	for q, factor := range s.orderNoise {
		sum := space.near.Row(q)
		clear(sum)
		for _, m := range loudspeakers {
			left, right := s.power[m][0].Row(q)[:len(sum)], s.power[m][1].Row(q)[:len(sum)]
			for c := range sum {
				sum[c] += left[c] + right[c]
			}
		}
		scale := float32(factor) * float32(len(loudspeakers))
		for c := range sum {
			sum[c] /= scale * (s.noise[0][c] + s.noise[1][c])
		}
	}
	if orders+bins > 0 {
		s.blur(space, orders, bins)
	}
	// Neighbouring bins overlap, so that each adds only about half its parts.
	return float64(8 * len(loudspeakers) * (2*orders + 1) * (bins + 1))
}

func (s *shrinker) blur(space *shrinkSpace, orders, bins int) {
	hop := s.frames.hop
	for q := range space.near.Rows {
		src, dst := space.near.Row(q), space.spread.Row(q)
		for c := range dst {
			first, end := max(c-bins, c-c%hop), min(c+bins+1, c-c%hop+hop)
			dst[c] = 0
			for _, v := range src[first:end] {
				dst[c] += v / float32(end-first)
			}
		}
	}
	for q := range space.near.Rows {
		dst, first, end := space.near.Row(q), max(0, q-orders), min(space.near.Rows, q+orders+1)
		clear(dst)
		for other := first; other < end; other++ {
			for c, v := range space.spread.Row(other) {
				dst[c] += v / float32(end-first)
			}
		}
	}
}

// pass stands in for shrink where only a sector was sampled. The series is then free to swing in the
// rest of the circle, and scaling its orders would draw that into the sector. leverage is the fit's
// variance there for noise of variance 1.
func (s *shrinker) pass(dst dsp.Matrix, space *shrinkSpace, m, ear int, leverage float64) (cellErrors []float32) {
	s.analyse(space, m, ear)
	s.series.cut(dst, ear, s.grid.firstTap(m))
	for _, noise := range s.noise[ear] {
		cellErrors = append(cellErrors, noise*float32(leverage))
	}
	return cellErrors
}

// shrink is a slotSource. It returns the error that is left in each cell, summed over the orders.
func (s *shrinker) shrink(dst dsp.Matrix, space *shrinkSpace, m, ear int) (cellErrors []float32) {
	if space.nearOf != m {
		reach := 0
		if float64(8*len(s.neighbours[m])) < nearParts {
			reach = 1
		}
		space.nearOf, space.nearParts = m, s.pool(space, s.neighbours[m], reach, 0)
	}
	s.analyse(space, m, ear)
	cellErrors = make([]float32, s.frames.cells())
	doubt := float32(deviation(space.nearParts))
	clearly := 1 + float32(significance)*doubt
	for q, factor := range s.orderNoise {
		own, near, wide := s.power[m][ear].Row(q), space.near.Row(q), s.everywhere.Row(q)
		for c := range space.gains {
			noise := float32(factor) * s.noise[ear][c]
			ratio := near[c] - 1
			if near[c] < clearly {
				ratio += doubt
				if ratio > wide[c] {
					ratio = wide[c]
				} else if ratio < 0 {
					ratio = 0
				}
			}
			// The ears hear the same head, but their noise may differ.
			signal := ratio * float32(factor) * (s.noise[0][c] + s.noise[1][c]) / 2
			if own[c] > outstanding*noise && own[c]-noise > signal {
				signal = own[c] - noise
			}
			space.gains[c] = signal / (signal + noise)
			cellErrors[c] += space.gains[c] * noise
		}
		for term := max(0, 2*q-1); term <= 2*q; term++ {
			s.frames.scale(space.parts.Row(term), space.gains)
		}
	}
	s.frames.synthesise(space.taps, space.parts)
	for term := range dst.Rows {
		copy(dst.Row(term), space.taps.Row(term)[s.frames.hop:])
	}
	return cellErrors
}
