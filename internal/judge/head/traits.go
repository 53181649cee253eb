package head

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
)

var (
	// In bass the wave is so long that the two sides of any head are alike.
	bass = gauge.Passband{Low: 200, High: 400}
	// low is above most filters against rumble, and below the pinna's reach.
	low    = gauge.Passband{Low: 500, High: 1500}
	middle = gauge.Passband{Low: 2500, High: 6000}
	treble = gauge.Passband{Low: 8000, High: 12000}
	top    = gauge.Passband{Low: 13000, High: 15500}
	air    = gauge.Passband{Low: 17000, High: 19000}
)

// sideways is the least sine of the angle from the median plane at which a source is at one side: 30°.
const sideways = 0.5

// slope is the least-squares line through a quantity against what it is expected to follow.
func (v *survey) slope(quantity, expected func(*sight) float64) (slope, correlation float64) {
	x, y := v.each(expected), v.each(quantity)
	_, slope = stat.LinearRegression(x, y, nil, false)
	correlation = stat.Correlation(x, y, nil)
	if math.IsNaN(correlation) {
		return 0, 0
	}
	return slope, correlation
}

func lateral(s *sight) float64 { return s.towards.Y }

// spansSides reports whether the directions differ enough from left to right to show what a head does.
func (v *survey) spansSides() bool {
	sides := v.each(lateral)
	return len(sides) >= 4 && slices.Max(sides)-slices.Min(sides) > 1.5*sideways
}

// shadow is the ILD in dB that a band would have for a source right at the left.
func (v *survey) shadow(band gauge.Passband) float64 {
	shadow, _ := v.slope(func(s *sight) float64 { return v.ild(s, band) }, lateral)
	return shadow
}

// common is what a difference between the ears has in common in all mirrored directions, where a head's own cancels.
// A seat adds to it in proportion to x by its yaw, to z by its roll, and to 1 − y² by its offset to one side. Fitting the
// last of these costs some accuracy, and is worth it only for times. Values more than stray from the fit count less.
func (v *survey) common(difference func(*sight) float64, parallax bool, stray float64) float64 {
	// A term that the directions cannot tell from the constant, as z on a single ring, is held to 0 by this much.
	const ridge, rounds = 0.002, 8
	n := len(v.mirrored)
	terms, values := make([]*mat.VecDense, n), make([]float64, n)
	for i, pair := range v.mirrored {
		u := pair[0].towards
		terms[i], values[i] = mat.NewVecDense(4, []float64{1, u.X, u.Z, 0}), (difference(pair[0])+difference(pair[1]))/2
		if parallax {
			terms[i].SetVec(3, 1-u.Y*u.Y)
		}
	}
	fit := mat.NewVecDense(4, []float64{dsp.Median(values), 0, 0, 0})
	for range rounds {
		normal, right := mat.NewSymDense(4, nil), mat.NewVecDense(4, nil)
		for i, row := range terms {
			weight := stray / max(stray, math.Abs(values[i]-mat.Dot(row, fit)))
			normal.SymRankOne(normal, weight, row)
			right.AddScaledVec(right, weight*values[i], row)
		}
		for k := 1; k < 4; k++ {
			normal.SetSym(k, k, normal.At(k, k)+ridge*normal.At(0, 0))
		}
		if err := fit.SolveVec(normal, right); err != nil {
			return 0
		}
	}
	return fit.AtVec(0)
}

// surrounds reports whether most directions have a mirror image, in front and behind. Otherwise a turned head passes for
// a fault of one channel.
func (v *survey) surrounds() bool {
	has := func(sense float64) bool {
		return slices.ContainsFunc(v.mirrored, func(pair [2]*sight) bool { return sense*pair[0].towards.X > 0.3 })
	}
	return len(v.mirrored) >= max(8, 8*v.unpaired) && has(1) && has(-1)
}

// hiddenRoll is the sine of the elevation of a lone ring, on which a head that leans passes for a fault of one channel;
// 0 for a set of several rings.
func (v *survey) hiddenRoll() float64 {
	mean, deviation := stat.MeanStdDev(v.each(func(s *sight) float64 { return s.towards.Z }), nil)
	if deviation > 0.15 {
		return 0
	}
	return math.Abs(mean)
}

// balance is how many dB louder the left channel is than the right.
func (v *survey) balance(band gauge.Passband) float64 {
	return v.common(func(s *sight) float64 { return v.ild(s, band) }, false, 1)
}

// delay is how many seconds later the right channel is than the left, by the onsets that scores go by.
func (v *survey) delay() float64 {
	const stray = 10e-6 // s; the far ear's onset may leap from one swing to the next
	return v.common(func(s *sight) float64 {
		return (dsp.HalfPeakOnset(s.direct[hrir.Right]) - dsp.HalfPeakOnset(s.direct[hrir.Left])) / v.rate
	}, true, stray)
}

// colour is both ears' mean level in a band, over that in low, in dB.
func (v *survey) colour(band gauge.Passband) float64 {
	return stat.Mean(v.each(func(s *sight) float64 {
		return max(v.level(s, hrir.Left, band), v.level(s, hrir.Right, band)) - max(v.level(s, hrir.Left, low), v.level(s, hrir.Right, low))
	}), nil)
}

// agreement is 1 if the ears move together at low frequencies, once their ITD is taken out, and −1 if they move oppositely.
func (v *survey) agreement() float64 {
	first, end := v.binsIn(gauge.Passband{Low: 300, High: 900})
	return stat.Mean(v.each(func(s *sight) float64 {
		cross := v.cross(s, hrir.Left)
		gauge.Delay(cross, v.size, -s.itd())
		var sum complex128
		for _, x := range cross[first:end] {
			sum += x
		}
		return real(sum) / (cmplx.Abs(sum) + gauge.Tiny)
	}), nil)
}

// sign is the share of the directions in which the near ear's first strong swing is positive.
func (v *survey) sign() float64 {
	return stat.Mean(v.each(func(s *sight) float64 {
		near := s.pair[hrir.Left]
		if s.itd() < 0 {
			near = s.pair[hrir.Right]
		}
		peak, _ := dsp.Peak(near)
		// A band-limited pulse rings ahead by up to 0.22 of its peak.
		if near[slices.IndexFunc(near, func(x float64) bool { return math.Abs(x) >= 0.3*peak })] > 0 {
			return 1
		}
		return 0
	}), nil)
}

// phaseLead fits the phase by which the left channel leads the right. A delay, in seconds, makes it grow with frequency.
// A high-pass filter on the left makes it corner/f radians, where corner is about its own in Hz for each of its orders.
func (v *survey) phaseLead() (delay, corner float64) {
	// With x = f², phase·f = corner + 2π·delay·x is a line.
	var squares, products []float64
	first, end := v.binsIn(gauge.Passband{Low: 300, High: 1200})
	for f := first; f < end; f++ {
		phase := v.common(func(s *sight) float64 {
			// What is left of it once the ITD is taken out stays well within half a turn.
			byITD := 2 * math.Pi * float64(f) * s.itd() / float64(v.size)
			return byITD + cmplx.Phase(s.bins[hrir.Left][f]*cmplx.Conj(s.bins[hrir.Right][f])*cmplx.Rect(1, -byITD))
		}, true, 0.1)
		frequency := float64(f) * v.rate / float64(v.size)
		squares, products = append(squares, frequency*frequency), append(products, phase*frequency)
	}
	corner, slope := stat.LinearRegression(squares, products, nil, false)
	return slope / (2 * math.Pi), corner
}

// crosstalk is the share of each channel that is found in the other, before a sound from its side can have gone round the head.
func (v *survey) crosstalk(swapped bool) (shares [2]float64) {
	const (
		farSide = 0.75    // sine of the angle from the median plane, at which the ITD is 0.4 ms
		early   = 0.15e-3 // s after the near ear's onset
	)
	var found [2][]float64
	for _, s := range v.sights {
		if math.Abs(s.towards.Y) < farSide {
			continue
		}
		near := hrir.Left
		if s.towards.Y < 0 != swapped {
			near = hrir.Right
		}
		a, b := s.pair[near], s.pair[1-near]
		peak, _ := dsp.Peak(a)
		onset := slices.IndexFunc(a, func(x float64) bool { return math.Abs(x) >= peak/2 })
		// Steps from tap to tap leave out the bass, which may ring ahead of an onset.
		var shared, own float64
		for k := max(1, onset-gauge.FramesIn(early, v.rate)); k < min(len(a), onset+gauge.FramesIn(early, v.rate)); k++ {
			shared += (a[k] - a[k-1]) * (b[k] - b[k-1])
			own += (a[k] - a[k-1]) * (a[k] - a[k-1])
		}
		found[near] = append(found[near], shared/(own+gauge.Tiny))
	}
	return [2]float64{dsp.Median(found[0]), dsp.Median(found[1])}
}

// echo is the strongest copy of the sound that all directions have at one delay, as a share of its amplitude and in
// seconds. A head's own reflections move with the direction, and average out of the cepstrum.
func (v *survey) echo(taps int) (share, delay float64) {
	const (
		shortest = 0.7e-3 // s: the pinna and the ear canal have done ringing
		longest  = 50e-3
	)
	taps = min(taps, gauge.FramesIn(longest, v.rate))
	fft := dsp.NewFFT(dsp.FastLength(4 * taps))
	levels, bins := make([]complex128, fft.Len()/2+1), make([]complex128, fft.Len()/2+1)
	for _, s := range v.sights {
		near := hrir.Left
		if s.itd() < 0 {
			near = hrir.Right
		}
		first := max(0, int(s.onset[near])+gauge.FramesIn(directFrom, v.rate))
		h := s.pair[near][min(first, len(s.pair[near])):]
		floor := 1e-4*dsp.Energy(h) + gauge.Tiny
		for f, x := range fft.Forward(bins, dsp.Resized(h[:min(len(h), taps)], fft.Len())) {
			levels[f] += complex(math.Log(dsp.BinPower(x)+floor)/float64(len(v.sights)), 0)
		}
	}
	var weight float64
	for f, gain := range (gauge.Passband{Low: 1000, High: 12000}).Gains(fft.Len(), v.rate) {
		levels[f], weight = gauge.Scaled(levels[f], gain), weight+gain/float64(len(levels))
	}
	first := gauge.FramesIn(shortest, v.rate)
	if first >= taps {
		return 0, 0
	}
	share, at := dsp.Peak(fft.Inverse(nil, levels)[first:taps])
	return share / weight, float64(first+at) / v.rate
}
