package still

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/internal/dsp"
)

// Arrival is when the ears heard one recording's sound.
type Arrival struct {
	// Towards is the unit vector to the source.
	Towards r3.Vec
	// Onsets are the left and the right ear's.
	Onsets [2]float64
	// Loudspeaker counts from 0.
	Loudspeaker int
}

// Timing says when each recording's sound passed the centre of the rig.
type Timing struct {
	Passed []float64
	// Strays are the recordings with a latency of their own. They were timed by their own sound, as if the head were a
	// sphere, so that they keep the difference between the ears but not the delay that both share.
	Strays []int
	// Latency is what the others' Passed have on top of the loudspeakers' flights, if those explain them; otherwise nil.
	Latency *float64
}

// In seconds. Measured heads keep within 0.1 ms of a sphere.
const (
	usualMisfit = 0.12e-3
	strayMisfit = 0.3e-3
)

// Time explains the arrivals by one latency, a head that may sit off the centre, and a delay for each loudspeaker.
// Those delays are the given flights, or else all alike, or else each loudspeaker's own, whichever fits most.
func Time(arrivals []Arrival, flights []float64, rate float64) Timing {
	centres := headCentres(arrivals)
	var best fit
	var timing Timing
	for i, delays := range [][]float64{flights, make([]float64, len(flights)), ownDelays(arrivals, centres, len(flights))} {
		if f := fitArrivals(arrivals, centres, delays, rate); i == 0 || f.fitting > best.fitting {
			best, timing.Latency = f, nil
			if i == 0 {
				timing.Latency = &f.latency
			}
		}
	}
	// Where few fit, those that do so are mere luck.
	const enough = 0.75
	shared := float64(best.fitting) >= enough*float64(len(arrivals))
	if !shared {
		timing.Latency = nil
	}
	for i, a := range arrivals {
		passed := best.latency + best.delays[a.Loudspeaker]
		switch {
		case !shared:
			passed, timing.Strays = centres[i], append(timing.Strays, i)
		case math.Abs(best.misfits[i]) > strayMisfit*rate:
			passed, timing.Strays = passed+best.misfits[i], append(timing.Strays, i)
		}
		timing.Passed = append(timing.Passed, passed)
	}
	return timing
}

// headCentres adds to each earlier onset the time that the sound still needed to the middle of the head. That goes by the
// ears' axis as all the ITDs show it, so that a head which sat askew still seems so afterwards.
func headCentres(arrivals []Arrival) []float64 {
	// itdOverLead is a sphere's ITD, fitted as a sine, over the lead of its nearer ear.
	const itdOverLead = 2.3
	itds := make([]float64, len(arrivals))
	for i, a := range arrivals {
		itds[i] = a.Onsets[1] - a.Onsets[0]
	}
	_, axis := fitPlane(arrivals, itds, func(int) bool { return true })
	// Once more without those that have the ears swapped, or the wrong direction.
	misfits := make([]float64, len(arrivals))
	for i := range misfits {
		misfits[i] = math.Abs(itds[i] - r3.Dot(axis, arrivals[i].Towards))
	}
	limit := 3 * dsp.Median(misfits)
	_, axis = fitPlane(arrivals, itds, func(i int) bool { return misfits[i] <= limit })
	centres := make([]float64, len(arrivals))
	for i, a := range arrivals {
		centres[i] = min(a.Onsets[0], a.Onsets[1]) + math.Abs(r3.Dot(axis, a.Towards))/itdOverLead
	}
	return centres
}

// ownDelays are the medians of each loudspeaker's times. One with too few to tell gets the median of all.
func ownDelays(arrivals []Arrival, centres []float64, loudspeakers int) []float64 {
	const least = 4
	times := make([][]float64, loudspeakers)
	for i, a := range arrivals {
		times[a.Loudspeaker] = append(times[a.Loudspeaker], centres[i])
	}
	delays := slices.Repeat([]float64{dsp.Median(centres)}, loudspeakers)
	for m, own := range times {
		if len(own) >= least {
			delays[m] = dsp.Median(own)
		}
	}
	return delays
}

// fit is arrivals as a latency, the delay of each one's loudspeaker, the head's offset, and a misfit.
type fit struct {
	latency         float64
	delays, misfits []float64
	fitting         int // misfits that are usual
}

func fitArrivals(arrivals []Arrival, centres, delays []float64, rate float64) fit {
	const reach = 0.45e-3 // s, for a head 10 cm off the centre
	times := make([]float64, len(arrivals))
	for i, a := range arrivals {
		times[i] = centres[i] - delays[a.Loudspeaker]
	}
	// A member, where the mean of the two middle ones may be near none.
	middle := slices.Sorted(slices.Values(times))[len(times)/2]
	latency, offset := fitPlane(arrivals, times, func(i int) bool { return math.Abs(times[i]-middle) <= reach*rate })
	f := fit{latency: latency, delays: delays}
	for i, a := range arrivals {
		misfit := times[i] - latency - r3.Dot(offset, a.Towards)
		f.misfits = append(f.misfits, misfit)
		if math.Abs(misfit) <= usualMisfit*rate {
			f.fitting++
		}
	}
	return f
}

// fitPlane fits values as level + slope·Towards, from at least one chosen arrival. A slope that the directions cannot
// show, such as upwards on one ring, is 0.
func fitPlane(arrivals []Arrival, values []float64, chosen func(i int) bool) (level float64, slope r3.Vec) {
	const ridge = 0.1 // of one direction's weight
	normal, right := mat.NewSymDense(4, nil), mat.NewVecDense(4, nil)
	for i, a := range arrivals {
		if chosen(i) {
			row := mat.NewVecDense(4, []float64{1, a.Towards.X, a.Towards.Y, a.Towards.Z})
			normal.SymRankOne(normal, 1, row)
			right.AddScaledVec(right, values[i], row)
		}
	}
	for k := 1; k < 4; k++ {
		normal.SetSym(k, k, normal.At(k, k)+ridge)
	}
	var x mat.VecDense
	_ = x.SolveVec(normal, right) // the ridge keeps it regular
	return x.AtVec(0), r3.Vec{X: x.AtVec(1), Y: x.AtVec(2), Z: x.AtVec(3)}
}
