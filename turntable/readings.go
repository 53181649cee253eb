package turntable

import (
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/turntable/internal/smooth"
)

// Unwrap returns a copy of readings, given in order of time, with whole turns added so that the
// angle runs on. It follows the speed, so neither a wild reading nor a gap of more than half a turn
// makes it slip. A sparse log that strides one way by half a turn or more is taken as it stands.
func Unwrap(readings []Reading) []Reading {
	const history = 5
	out := slices.Clone(readings)
	if strides(readings) {
		return out
	}
	var scratch [history]float64
	for i := 1; i < len(out); i++ {
		now, past := out[i], out[max(0, i-history):i]
		previous := past[len(past)-1]
		if len(past) < history-1 { // too few to outvote each other
			past = past[len(past)-1:]
		}
		speed := medianSlope(past, scratch[:0])
		// Only a gap that the table may have spent turning is bridged at its speed.
		step := math.Abs(math.Remainder(now.Degrees-previous.Degrees, 360))
		if step <= math.Abs(speed*(previous.Seconds-past[0].Seconds)) {
			now.Seconds = min(now.Seconds, 2*previous.Seconds-past[0].Seconds)
		}
		guesses := scratch[:0]
		for _, r := range past {
			guesses = append(guesses, r.Degrees+speed*(now.Seconds-r.Seconds))
		}
		out[i].Degrees -= 360 * math.Round((now.Degrees-dsp.QuantileInPlace(guesses, 0.5))/360)
	}
	return out
}

// strides reports whether the angle only rises or only falls, as one that wraps cannot for long,
// and does so mostly in steps of half a turn or more.
func strides(readings []Reading) bool {
	var up, down, long int
	for i := 1; i < len(readings); i++ {
		step := readings[i].Degrees - readings[i-1].Degrees
		if step > 0 {
			up++
		} else if step < 0 {
			down++
		}
		if math.Abs(step) >= 180 {
			long++
		}
	}
	return min(up, down) == 0 && 2*long > up+down
}

// medianSlope is the median speed from each reading to the next, with rest as one more vote if
// their number is even, so that a wild slope is never averaged in.
func medianSlope(readings []Reading, scratch []float64) float64 {
	for i := 1; i < len(readings); i++ {
		if dt := readings[i].Seconds - readings[i-1].Seconds; dt > 0 {
			scratch = append(scratch, (readings[i].Degrees-readings[i-1].Degrees)/dt)
		}
	}
	if len(scratch) < 3 {
		return 0
	}
	if len(scratch)%2 == 0 {
		scratch = append(scratch, 0)
	}
	return dsp.QuantileInPlace(scratch, 0.5)
}

// withoutSpikes drops readings that lie far from the line through their neighbours, as measured
// both by those neighbours' scatter and by the whole log's.
func withoutSpikes(readings []Reading) []Reading {
	const window, leastSpike, factor = 9, 0.25, 8
	if len(readings) < window {
		return readings
	}
	deviations := make([]float64, len(readings))
	suspect := make([]bool, len(readings))
	var moving []float64
	var scratch, offsets [window]float64
	for i, r := range readings {
		first := min(max(i-window/2, 0), len(readings)-window)
		near := readings[first : first+window]
		speed := medianSlope(near, scratch[:0])
		for j, n := range near {
			offsets[j] = n.Degrees - r.Degrees - speed*(n.Seconds-r.Seconds)
		}
		centre := dsp.QuantileInPlace(offsets[:], 0.5)
		deviations[i] = math.Abs(centre)
		if speed != 0 {
			moving = append(moving, deviations[i])
		}
		if deviations[i] > leastSpike && !between(readings, i) {
			for j := range offsets {
				offsets[j] = math.Abs(offsets[j] - centre)
			}
			suspect[i] = deviations[i] > factor*dsp.QuantileInPlace(offsets[:], 0.5)
		}
	}
	usual := dsp.QuantileInPlace(moving, 0.5)
	kept := make([]Reading, 0, len(readings))
	for i, r := range readings {
		if !suspect[i] || deviations[i] <= factor*usual {
			kept = append(kept, r)
		}
	}
	return kept
}

// between reports whether a reading lies within the range of its two neighbours, as one at a corner
// of the motion does and a spike does not.
func between(r []Reading, i int) bool {
	return i > 0 && i+1 < len(r) && (r[i].Degrees-r[i-1].Degrees)*(r[i+1].Degrees-r[i].Degrees) >= 0 &&
		r[i].Degrees != r[i-1].Degrees && r[i].Degrees != r[i+1].Degrees
}

// maxPoints bounds the work of a fit: denser logs are averaged down to about this many.
const maxPoints = 50000

// condensed turns readings into points at distinct times whose errors are fairly independent.
func condensed(readings []Reading) []smooth.Point {
	var steps []float64
	for i := 1; i < len(readings); i++ {
		if dt := readings[i].Seconds - readings[i-1].Seconds; dt > 0 {
			steps = append(steps, dt)
		}
	}
	slices.Sort(steps)
	width := max(steps[len(steps)*3/4]*max(0.05, float64(len(steps))/maxPoints-1), 1e-7)

	var points []smooth.Point
	began := math.Inf(-1)
	for _, r := range treadCentres(readings) {
		if r.Seconds-began > width {
			began = r.Seconds
			points = append(points, smooth.Point{})
		}
		p := &points[len(points)-1]
		p.Weight++
		p.T += (r.Seconds - p.T) / p.Weight
		p.Y += (r.Degrees - p.Y) / p.Weight
	}
	for i := 1; i < len(points); i++ {
		points[i].Still = points[i].Y == points[i-1].Y && (i+1 == len(points) || points[i].Y == points[i+1].Y)
	}
	return points
}

// treadCentres replaces each tread of a staircase, which a slow table that is read often draws, by
// one reading at its middle. A rest, which is much longer than the treads next to it, stays whole.
func treadCentres(readings []Reading) []Reading {
	var starts []int
	for i, r := range readings {
		if i == 0 || r.Degrees != readings[i-1].Degrees {
			starts = append(starts, i)
		}
	}
	starts = append(starts, len(readings))
	out := make([]Reading, 0, len(starts))
	for k := 0; k+1 < len(starts); k++ {
		run := readings[starts[k]:starts[k+1]]
		isTread := k > 0 && k+2 < len(starts) &&
			len(run) <= 2*min(starts[k]-starts[k-1], starts[k+2]-starts[k+1])+1 &&
			(run[0].Degrees > readings[starts[k]-1].Degrees) == (readings[starts[k+1]].Degrees > run[0].Degrees)
		if isTread {
			out = append(out, Reading{(run[0].Seconds + run[len(run)-1].Seconds) / 2, run[0].Degrees})
		} else {
			out = append(out, run...)
		}
	}
	return out
}

// roundingNoise is the RMS error of readings in whole tenths or hundredths of a degree, and 0 for
// others. The likelihood alone would take the slow beat of such steps with the polling for motion.
func roundingNoise(readings []Reading) float64 {
	for _, step := range []float64{0.1, 0.01} {
		if !slices.ContainsFunc(readings, func(r Reading) bool {
			return math.Abs(math.Remainder(r.Degrees-readings[0].Degrees, step)) > 1e-7
		}) {
			return step / math.Sqrt(12)
		}
	}
	return 0
}
