package turntable

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"hrtfrig/turntable/internal/smooth"
)

// Reading is an angle and the time at which it held.
type Reading struct{ Seconds, Degrees float64 }

// Track is a smooth curve of angle against time. It never changes, so goroutines may share it.
type Track struct {
	// ResidualRMS is the scatter of the readings about the curve in degrees, outliers apart.
	ResidualRMS float64
	// LongestGap is the longest time without a reading, in seconds.
	LongestGap float64
	// Outliers is the number of readings that were left out as wild.
	Outliers int

	pieces      []piece // from each knot to the next; the last is the straight line beyond
	buckets     []int32 // for equal stretches of time, the piece in which each begins
	perSecond   float64 // buckets
	shift       float64 // degrees
	first, last float64 // seconds
}

// piece is a polynomial in the time since its start, constant term first.
type piece struct {
	start float64
	c     [6]float64
}

const (
	// finest is the noise, in degrees, below which readings count as exact.
	finest = 1e-6
	// harmless is the residual, in degrees, that never marks an outlier.
	harmless = 0.1
)

// FitTrack fits a curve to readings in any order, which must not wrap: see Unwrap. Its smoothness
// comes from the data, so that it passes through exact readings and averages noisy ones. Fewer than
// eight readings are joined by straight lines.
func FitTrack(readings []Reading) (*Track, error) {
	for i, r := range readings {
		if !(math.Abs(r.Seconds) < 1e12 && math.Abs(r.Degrees) < 1e12) {
			return nil, fmt.Errorf("angle reading %d is %g° at %g s; remove or correct it", i+1, r.Degrees, r.Seconds)
		}
	}
	all := slices.Clone(readings)
	slices.SortStableFunc(all, func(a, b Reading) int { return cmp.Compare(a.Seconds, b.Seconds) })
	kept := withoutSpikes(all)
	if len(kept) < 2 || kept[len(kept)-1].Seconds-kept[0].Seconds < 1e-6 {
		return nil, errors.New("the table's angle is needed at two different times at least; check the angle log and its time column")
	}
	t := &Track{Outliers: len(all) - len(kept), first: kept[0].Seconds, last: kept[len(kept)-1].Seconds}
	if points := condensed(kept); len(points) < smooth.MinPoints {
		t.pieces = straightPieces(points)
	} else {
		t.pieces = quinticPieces(smooth.Fit(points, smooth.Noise{Least: max(finest, roundingNoise(kept)), Harmless: harmless}))
	}
	t.index()
	var squares float64
	for i, r := range kept {
		residual := r.Degrees - t.At(r.Seconds)
		squares += residual * residual
		t.LongestGap = max(t.LongestGap, r.Seconds-kept[max(i-1, 0)].Seconds)
	}
	t.ResidualRMS = math.Sqrt(squares / float64(len(kept)))
	if math.IsNaN(squares) || math.IsInf(squares, 0) {
		return nil, errors.New("no smooth curve fits the angle readings; check the log's columns and units")
	}
	return t, nil
}

// Span is the time of the first reading and of the last, in seconds.
func (t *Track) Span() (first, last float64) { return t.first, t.last }

// At is the angle in degrees. Beyond the readings the curve goes straight on.
func (t *Track) At(seconds float64) float64 {
	p := &t.pieces[0]
	if !(seconds > p.start) {
		return t.shift + p.c[0] + p.c[1]*(seconds-p.start)
	}
	bucket := int(min((seconds-p.start)*t.perSecond, float64(len(t.buckets)-1)))
	i := int(t.buckets[bucket])
	for i+1 < len(t.pieces) && t.pieces[i+1].start <= seconds {
		i++
	}
	p = &t.pieces[i]
	x := seconds - p.start
	return t.shift + p.c[0] + x*(p.c[1]+x*(p.c[2]+x*(p.c[3]+x*(p.c[4]+x*p.c[5]))))
}

func (t *Track) index() {
	start := t.pieces[0].start
	t.buckets = make([]int32, 2*len(t.pieces))
	t.perSecond = float64(len(t.buckets)) / max(t.pieces[len(t.pieces)-1].start-start, 1e-9)
	for b := range t.buckets {
		seconds := start + float64(b)/t.perSecond
		t.buckets[b] = int32(sort.Search(len(t.pieces), func(i int) bool { return t.pieces[i].start > seconds }) - 1)
	}
}

func straightPieces(points []smooth.Point) []piece {
	pieces := make([]piece, len(points))
	slope := 0.0
	for i, p := range points {
		if i+1 < len(points) {
			slope = (points[i+1].Y - p.Y) / (points[i+1].T - p.T)
		}
		pieces[i] = piece{p.T, [6]float64{p.Y, slope}}
	}
	return pieces
}

// quinticPieces match value, slope and curvature at both ends of each piece.
func quinticPieces(knots []smooth.Knot) []piece {
	pieces := make([]piece, len(knots))
	for i, a := range knots {
		pieces[i] = piece{a.T, [6]float64{a.Value, a.Slope}}
		if i+1 == len(knots) {
			break
		}
		b := knots[i+1]
		h := b.T - a.T
		// What the parabola from a misses at b.
		x := (b.Value - a.Value - h*(a.Slope+h*a.Curvature/2)) / (h * h * h)
		v := (b.Slope - a.Slope - h*a.Curvature) / (h * h)
		c := (b.Curvature - a.Curvature) / h
		copy(pieces[i].c[2:], []float64{a.Curvature / 2, 10*x - 4*v + c/2, (-15*x + 7*v - c) / h, (6*x - 3*v + c/2) / (h * h)})
	}
	return pieces
}
