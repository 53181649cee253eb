package finish

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/dsp/sphere"
)

const (
	// highestCrossover in Hz is where a head has begun to shape the sound, so that no continuation could stand for it.
	highestCrossover = 1000
	// Below 500 Hz a head's level changes from one bin to the next by less than 1 dB over directions.
	// Twice that is mostly noise.
	mostScatter = 2 // dB
	// A bin that scatters less than this many times the next is not worth replacing by it.
	worthReplacing = 1.3

	// A body of 35 cm radius gives waves of up to smoothUntil Hz no spherical harmonics above smoothOrder, which is kr.
	smoothUntil = 600
	smoothOrder = 4
)

// bass is the lowest bins of a set's responses.
type bass struct {
	set *hrir.Set
	// bins is indexed by bin, ear and direction.
	bins [][2][]complex128
	// onsets are each ear's, in taps.
	onsets [][2]int
}

func bassOf(set *hrir.Set) *bass {
	b := &bass{set: set, onsets: make([][2]int, len(set.Responses))}
	b.bins = make([][2][]complex128, min(b.binAt(highestCrossover)+2, set.Taps()/2+1))
	for k := range b.bins {
		b.bins[k] = [2][]complex128{make([]complex128, len(b.onsets)), make([]complex128, len(b.onsets))}
	}
	parallel.Each(len(set.Responses), func() func(int) {
		fft, spectrum := dsp.NewFFT(set.Taps()), make([]complex128, set.Taps()/2+1)
		return func(i int) {
			b.onsets[i] = earOnsets(set.Responses[i], set.SampleRate)
			for ear, h := range set.Responses[i] {
				for k, v := range fft.Forward(spectrum, h)[:len(b.bins)] {
					b.bins[k][ear][i] = v
				}
			}
		}
	})
	return b
}

// earOnsets are good to a fraction of a millisecond, which is enough to count the turns of the phase up to a joint.
func earOnsets(pair hrir.Pair, rate float64) (onsets [2]int) {
	const longestITD = 0.7e-3 // s
	first := pairOnset(pair)
	for ear, h := range pair {
		peak, _ := dsp.Peak(h)
		own := slices.IndexFunc(h, func(v float64) bool { return math.Abs(v) >= peak/2 })
		onsets[ear] = max(first, min(own, first+int(longestITD*rate)))
	}
	return onsets
}

// store puts the bins back into the responses.
func (b *bass) store() {
	parallel.Each(len(b.onsets), func() func(int) {
		fft, spectrum := dsp.NewFFT(b.set.Taps()), make([]complex128, b.set.Taps()/2+1)
		return func(i int) {
			for ear, h := range b.set.Responses[i] {
				fft.Forward(spectrum, h)
				for k := range b.bins {
					spectrum[k] = b.bins[k][ear][i]
				}
				fft.Inverse(h, spectrum)
			}
		}
	})
}

// binAt is the first bin at or above a frequency in Hz.
func (b *bass) binAt(frequency float64) int {
	return min(int(math.Ceil(frequency*float64(b.set.Taps())/b.set.SampleRate-1e-9)), b.set.Taps()/2)
}

// quieten takes noise out of the bass, where a room has most of it. Long waves change smoothly with direction, and what
// does not is noise as far as the ears disagree on it: they are too close to hear a real ripple differently.
func (b *bass) quieten() {
	smooth := sphere.NewSmoother(sphere.Points(b.set.Directions), smoothOrder)
	for _, bin := range b.bins[1:b.binAt(smoothUntil)] {
		ripples := [2][]complex128{smooth.Residual(bin[hrir.Left]), smooth.Residual(bin[hrir.Right])}
		var apart, together float64
		for i, left := range ripples[hrir.Left] {
			apart += dsp.BinPower(left - ripples[hrir.Right][i])
			together += dsp.BinPower(left + ripples[hrir.Right][i])
		}
		noise := apart / max(apart, together, math.SmallestNonzeroFloat64)
		for ear, ripple := range ripples {
			cmplxs.AddScaled(bin[ear], complex(-noise, 0), ripple)
		}
	}
}

// scatter is the deviation in dB, over directions, of the step in level from bin k to the next.
func (b *bass) scatter(k int) float64 {
	var steps []float64
	for ear := range 2 {
		next := sample(b.bins[k+1][ear], 500)
		for i, v := range sample(b.bins[k][ear], 500) {
			steps = append(steps, dsp.PowerDB(dsp.BinPower(v))-dsp.PowerDB(dsp.BinPower(next[i])))
		}
	}
	middle := dsp.Median(steps)
	for i := range steps {
		steps[i] = math.Abs(steps[i] - middle)
	}
	const deviationsPerMedian = 1.4826 // of a normal distribution
	return deviationsPerMedian * dsp.Median(steps)
}

// quietFrom is the lowest bin above 0 Hz that is more use than noise.
func (b *bass) quietFrom() int {
	k := 1
	for k+2 < len(b.bins) && b.scatter(k) > max(mostScatter, worthReplacing*b.scatter(k+1)) {
		k++
	}
	return k
}

// continueFlat replaces the bins of direction i below joints[i] by a plain delay that joins that bin. A head is too
// small to change such long waves. So where far says that a direction's level is the head's doing alone, it falls in
// with the others' on the way to 0 Hz.
func (b *bass) continueFlat(joints []int, far func(i int) bool) {
	// The level on a sphere departs from the free field's with about this power of the frequency.
	const departure = 1.5
	for ear := range 2 {
		turn := func(i int) float64 { return -2 * math.Pi * float64(joints[i]*b.onsets[i][ear]) / float64(b.set.Taps()) }
		polarity, sizes := 0.0, make([]float64, len(joints))
		for i, joint := range joints {
			polarity += real(b.bins[joint][ear][i] * cmplx.Rect(1, -turn(i)))
			sizes[i] = cmplx.Abs(b.bins[joint][ear][i])
		}
		polarity = math.Copysign(1, polarity)
		usual := dsp.Median(sizes)
		for i, joint := range joints {
			phase := cmplx.Phase(b.bins[joint][ear][i]*cmplx.Rect(polarity, -turn(i))) + turn(i)
			for k := range joint {
				size, share := sizes[i], float64(k)/float64(joint)
				if far(i) && size > 0 && usual > 0 {
					size = usual * math.Pow(size/usual, math.Pow(share, departure))
				}
				b.bins[k][ear][i] = cmplx.Rect(polarity*size, phase*share)
			}
		}
	}
}
