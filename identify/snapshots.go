package identify

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
)

// Snapshot is a response that was measured at one azimuth of a turn, as by a sweep.
type Snapshot struct {
	Azimuth  float64 // degrees, like Take.Azimuth
	Response hrir.Pair
	// Weight is 1 for a sound snapshot, and less for a disturbed one.
	Weight float64
}

// Snapshots are those of a whole turn.
type Snapshots struct {
	SampleRate   float64 // Hz
	Loudspeakers []Loudspeaker
	// Rings holds each loudspeaker's snapshots, of one length and in the order of their azimuths.
	Rings [][]Snapshot
	// Skew, unless nil, is the degrees by which a frequency in Hz was heard beyond a snapshot's azimuth.
	Skew func(hz float64) float64
}

// snapshotOrder is the most that is fitted.
const snapshotOrder = 80

// FromSnapshots fits, shrinks and judges as the method "auto" does. Of the options it heeds Order,
// AzimuthStep and Partial.
func FromSnapshots(ctx context.Context, in Snapshots, options Options) (*Result, error) {
	options, err := options.withDefaults()
	if err != nil {
		return nil, err
	}
	if len(in.Rings) == 0 || len(in.Rings) != len(in.Loudspeakers) ||
		slices.ContainsFunc(in.Rings, func(r []Snapshot) bool { return len(r) < 8 }) {
		return nil, errors.New("the take holds too few sweeps to identify: record a whole turn")
	}
	c, err := in.coverage(options.Partial)
	if err != nil {
		return nil, err
	}
	order, taps := cmp.Or(options.Order, min(snapshotOrder, c.highestOrder())), len(in.Rings[0][0].Response[0])
	if order > c.highestOrder() || order < 2 {
		return nil, &FastTurnError{PeriodsPerTurn: 360 / c.step, Order: max(order, 2)}
	}
	s := &series{newMatrixPair(2*order+1, len(in.Rings)*taps), 1}
	penalty, sampled := make([]float64, order+1), sampling{noise: make([]float64, order+1), periods: 360 / c.step, sector: c.sector}
	for q := range penalty {
		// It bridges a sweep that is missing, and changes the others by less than −60 dB.
		penalty[q], sampled.noise[q] = sampled.periods*1e-6*math.Pow(1e3, min(1, float64(q)/autoOrder)), float64(min(q+1, 2))
	}
	err = parallel.Do(ctx, len(in.Rings), func() func(int) error {
		solver := newNormalSolver(s.terms())
		return func(m int) error {
			slots := [2]dsp.Matrix{s.ears[0].Part(0, m*taps, s.terms(), taps), s.ears[1].Part(0, m*taps, s.terms(), taps)}
			fitRing(slots, in.Rings[m], solver, penalty)
			if in.Skew != nil {
				in.unskew(slots)
			}
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	g := newGrid(Take{SampleRate: in.SampleRate, Loudspeakers: in.Loudspeakers, Taps: taps}, options.AzimuthStep)
	report := Report{Method: "auto", Order: order, Covered: c.sector}
	if err := refine(ctx, s, sampled, g, &report); err != nil {
		return nil, err
	}
	return &Result{g.within(c.sector), report}, nil
}

func (in Snapshots) coverage(partial bool) (coverage, error) {
	var gaps []gap
	var steps []float64
	for _, ring := range in.Rings {
		var azimuths []float64
		for i, s := range ring {
			steps = append(steps, math.Abs(s.Azimuth-ring[max(i, 1)-1].Azimuth))
			if s.Weight > 0.01 {
				azimuths = append(azimuths, wrapDegrees(s.Azimuth))
			}
		}
		slices.Sort(azimuths)
		for i, azimuth := range azimuths {
			gaps = append(gaps, gap{azimuth, wrapDegrees(azimuths[(i+1)%len(azimuths)] - azimuth)})
		}
	}
	c := coverage{step: percentile95(steps)}
	holes, sector := holesAmong(gaps, max(joinedEnds/2, 3.2*c.step), c.step)
	switch {
	case holes == nil:
	case partial && sector.width() >= leastSector:
		c.sector = &sector
	default:
		return c, &GapError{holes}
	}
	return c, nil
}

func fitRing(slots [2]dsp.Matrix, ring []Snapshot, solver *normalSolver, penalty []float64) {
	terms, taps := slots[0].Rows, slots[0].Columns
	sums, basis := make(moments, terms), dsp.NewMatrix(len(ring), terms)
	for i, s := range ring {
		fillBasis(basis.Row(i), s.Azimuth*math.Pi/180, float32(s.Weight))
		sums.add(s.Azimuth*math.Pi/180, s.Weight)
	}
	solver.factor(sums, penalty)
	for ear, slot := range slots {
		responses, space := dsp.NewMatrix(len(ring), taps), newMatrixPair(terms, taps)
		for i, s := range ring {
			copy(responses.Row(i), dsp.Converted[float32](s.Response[ear]))
		}
		space[0].AddTransposedProduct(basis, responses)
		solver.solve(slot, space[0], space[1])
	}
}

// unskew turns each frequency back by its own angle: what was fitted is H(φ + skew, f).
func (in Snapshots) unskew(slots [2]dsp.Matrix) {
	taps := slots[0].Columns
	fft := dsp.NewFFT(dsp.FastLength(2 * taps))
	for _, slot := range slots {
		for term := 1; term < slot.Rows; term += 2 {
			a := fft.Forward(nil, dsp.Resized(dsp.Converted[float64](slot.Row(term)), fft.Len()))
			b := fft.Forward(nil, dsp.Resized(dsp.Converted[float64](slot.Row(term+1)), fft.Len()))
			for k := range a {
				turn := cmplx.Rect(1, float64(orderOfTerm(term))*in.Skew(float64(k)*in.SampleRate/float64(fft.Len()))*math.Pi/180)
				cos, sin := complex(real(turn), 0), complex(imag(turn), 0)
				a[k], b[k] = a[k]*cos-b[k]*sin, a[k]*sin+b[k]*cos
			}
			copy(slot.Row(term), dsp.Converted[float32](fft.Inverse(nil, a)))
			copy(slot.Row(term+1), dsp.Converted[float32](fft.Inverse(nil, b)))
		}
	}
}
