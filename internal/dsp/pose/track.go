package pose

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/num/quat"

	"hrtfrig/internal/dsp"
)

// Reading is a pose and when it arrived, in seconds from the recording's first frame.
type Reading struct {
	Time     float64
	Rotation Rotation
}

// Gap is a time in which the tracker was silent, in seconds.
type Gap struct {
	From float64 `json:"from_s"`
	To   float64 `json:"to_s"`
}

const (
	nodeRate = 250 // Hz
	// Readings closer than this came in one burst, and only the last is kept.
	burst = 0.002 // s
	// A pose that stands for less than this was merely repeated by a sender faster than its sensor.
	longestRepeat = 0.11 // s
	// Silence is so many usual intervals, within these bounds in seconds.
	silentIntervals, shortestSilence, longestSilence = 2.5, 0.15, 0.5
	// A jump is a step of at least leastJump degrees and jumpFactor times its neighbours, or one
	// faster than a head turns. Where the head was meanwhile is unknown.
	leastJump, jumpFactor = 0.5, 8
	fastestTurn           = 600 // degrees per second
)

// Track is a continuous course through readings. It is safe for concurrent use.
type Track struct {
	stretches []stretch
	// Interval is the usual time between two readings, in seconds.
	Interval float64
	Gaps     []Gap
}

// stretch is an unbroken part, as quaternions at even steps.
type stretch struct {
	from, to float64
	parts    [4][]float64
}

// NewTrack joins readings, sorted by time, with Akima's spline, which keeps a head at rest still.
// It breaks at silences and jumps.
func NewTrack(readings []Reading) *Track {
	t := &Track{}
	readings = distinct(readings)
	if len(readings) < 2 {
		return t
	}
	intervals, steps := make([]float64, len(readings)-1), make([]float64, len(readings)+1)
	for i := range intervals {
		intervals[i] = readings[i+1].Time - readings[i].Time
		steps[i+1] = readings[i].Rotation.To(readings[i+1].Rotation)
	}
	t.Interval = dsp.Median(intervals)
	first := 0
	for i, interval := range intervals {
		step, silent := steps[i+1], interval > Silence(t.Interval)
		if silent {
			t.Gaps = append(t.Gaps, Gap{readings[i].Time, readings[i+1].Time})
		}
		if silent || step > max(leastJump, jumpFactor*max(steps[i], steps[i+2])) || step > 5+fastestTurn*interval {
			t.join(readings[first : i+1])
			first = i + 1
		}
	}
	t.join(readings[first:])
	return t
}

// Silence is the time without a reading that makes a gap, given the usual one, in seconds.
func Silence(interval float64) float64 {
	return min(max(silentIntervals*interval, shortestSilence), longestSilence)
}

// distinct leaves out the readings that tell nothing new.
func distinct(readings []Reading) []Reading {
	var kept []Reading
	for first, end := 0, 0; first < len(readings); first = end {
		for end < len(readings) && readings[end].Rotation == readings[first].Rotation {
			end++
		}
		run := readings[first:end]
		if end < len(readings) && readings[end].Time-run[0].Time < longestRepeat {
			run = run[:1]
		}
		for _, r := range run {
			if n := len(kept); n > 0 && r.Time-kept[n-1].Time < burst {
				kept[n-1].Rotation = r.Rotation
				continue
			}
			kept = append(kept, r)
		}
	}
	return kept
}

func (t *Track) join(readings []Reading) {
	if len(readings) < 2 {
		return
	}
	s := stretch{from: readings[0].Time, to: readings[len(readings)-1].Time}
	var times []float64
	var parts [4][]float64
	q := Ahead
	for _, r := range readings {
		q = r.Rotation.signedLike(q)
		times = append(times, r.Time)
		for i, v := range [...]float64{q.Real, q.Imag, q.Jmag, q.Kmag} {
			parts[i] = append(parts[i], v)
		}
	}
	steps := int(math.Ceil((s.to - s.from) * nodeRate))
	for i, values := range parts {
		var spline interp.AkimaSpline
		_ = spline.Fit(times, values) // it has no errors to return
		s.parts[i] = make([]float64, steps+1)
		for k := range s.parts[i] {
			s.parts[i][k] = spline.Predict(s.from + (s.to-s.from)*float64(k)/float64(steps))
		}
	}
	t.stretches = append(t.stretches, s)
}

// Smoothed averages the tracker's noise away over a Gaussian window whose standard deviation is
// width seconds, shaped so that a course of up to the third degree passes unchanged.
func (t *Track) Smoothed(width float64) *Track {
	if width <= 0 {
		return t
	}
	out := &Track{Interval: t.Interval, Gaps: t.Gaps}
	kernel := make([]float64, int(4.5*width*nodeRate)+1)
	for k := range kernel {
		u := float64(k) / (width * nodeRate)
		kernel[k] = (3 - u*u) * math.Exp(-u*u/2) // its scale cancels when a quaternion is normalised
	}
	for _, s := range t.stretches {
		for i, part := range s.parts {
			s.parts[i] = filtered(part, kernel)
		}
		out.stretches = append(out.stretches, s)
	}
	return out
}

// filtered applies half of an even kernel, continuing x beyond its ends by point reflection.
func filtered(x, kernel []float64) []float64 {
	reach, last := len(kernel)-1, len(x)-1
	padded := append(append(make([]float64, reach, len(x)+2*reach), x...), make([]float64, reach)...)
	for k := 1; k <= reach; k++ {
		padded[reach-k] = 2*x[0] - x[min(k, last)]
		padded[reach+last+k] = 2*x[last] - x[max(last-k, 0)]
	}
	out := make([]float64, len(x))
	for i := range out {
		around := padded[i : i+2*reach+1]
		sum := kernel[0] * around[reach]
		for k := 1; k <= reach; k++ {
			sum += kernel[k] * (around[reach-k] + around[reach+k])
		}
		out[i] = sum
	}
	return out
}

// At is the pose at a time in seconds, unless that lies outside the Stretches.
func (t *Track) At(time float64) (r Rotation, known bool) {
	i := sort.Search(len(t.stretches), func(i int) bool { return t.stretches[i].to >= time })
	if i == len(t.stretches) || time < t.stretches[i].from {
		return Ahead, false
	}
	s := &t.stretches[i]
	steps := len(s.parts[0]) - 1
	place := (time - s.from) / (s.to - s.from) * float64(steps)
	k := min(int(place), steps-1)
	part := func(i int) float64 { return s.parts[i][k] + (place-float64(k))*(s.parts[i][k+1]-s.parts[i][k]) }
	return normalised(quat.Number{Real: part(0), Imag: part(1), Jmag: part(2), Kmag: part(3)}), true
}

// Stretches are the first and last times of the unbroken parts, in order.
func (t *Track) Stretches() [][2]float64 {
	spans := make([][2]float64, len(t.stretches))
	for i, s := range t.stretches {
		spans[i] = [2]float64{s.from, s.to}
	}
	return spans
}
