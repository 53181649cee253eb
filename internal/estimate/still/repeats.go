package still

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/estimate/gauge"
)

// Take is what one recording holds of a direction.
type Take struct {
	Ears [2]Response
	// Passed is when its sound passed the centre of the rig.
	Passed float64
}

// NewTake takes responses that begin at the time first.
func NewTake(ears hrir.Pair, first int, passed float64) Take {
	return Take{[2]Response{{first, ears[0]}, {first, ears[1]}}, passed}
}

// Cut gives both ears from a time on.
func (t Take) Cut(from float64, taps int) hrir.Pair {
	return hrir.Pair{t.Ears[0].CutAt(from, taps), t.Ears[1].CutAt(from, taps)}
}

// The part of a response by which takes are compared, in seconds from when the sound passed: about what finishing keeps.
const headFrom, headUntil, headFade = -1e-3, 3.5e-3, 0.4e-3

// head cuts that part, or one as long at another time, and takes out the offset that rumble gives it.
func (t Take) head(shift, rate float64) hrir.Pair {
	n, fade := dsp.FastLength(gauge.FramesIn(headUntil-headFrom, rate)), gauge.FramesIn(headFade, rate)
	pair := t.Cut(math.Round(t.Passed+headFrom*rate)+shift, n)
	for _, h := range pair {
		floats.AddConst(-floats.Sum(h)/float64(n), h)
		sweep.Taper(h, fade, 2*fade)
	}
	return pair
}

// noise is what the take holds just before its sound. It is silent for a response that was cut there.
func (t Take) noise(rate float64) hrir.Pair {
	return t.head(-math.Round((noiseUntil+headUntil)*rate), rate)
}

// Joint is the takes of one direction, joined.
type Joint struct {
	// Kept are the takes that agree, the most typical first. Shifts say for each of them how much later than the first's
	// its sound lies, in the times of their responses.
	Kept   []int
	Shifts []float64
	// Outliers are the other takes. Undecided says that no two agree, so that only the quietest is kept.
	Outliers  []int
	Undecided bool
	// Head is the mean of the kept takes' first milliseconds, and Error is one draw of what is wrong with it.
	Head, Error hrir.Pair
}

// Shares of a response's energy.
const (
	// Takes that differ by less than harmless are never left out, and those that differ by more than unlike are not one sound.
	harmless, unlike = 2e-3, 0.1
	// outlying is how many times further than the most typical take an outlier is from the rest.
	outlying = 6
)

// Join finds the takes that agree, and their delays.
func Join(takes []Take, rate float64) Joint {
	heads, shifts := aligned(takes, rate)
	noises, nearness := make([]float64, len(takes)), make([]float64, len(takes))
	for i, t := range takes {
		noises[i] = Energy(t.noise(rate))
		var distances []float64
		for k := range takes {
			if k != i {
				distances = append(distances, distance(heads[i], heads[k]))
			}
		}
		slices.Sort(distances)
		if len(distances) > 0 {
			nearness[i] = distances[(len(distances)-1)/2]
		}
	}
	var j Joint
	best := floats.MinIdx(nearness)
	limit := max(harmless, outlying*nearness[best])
	// Two takes cannot outvote each other, but the noise before the sound may show which one was disturbed.
	quietest := floats.MinIdx(noises)
	disturbed := len(takes) == 2 && nearness[best] > harmless && noises[1-quietest] > outlying*outlying*noises[quietest] &&
		noises[1-quietest] > nearness[best]*Energy(heads[quietest])/outlying
	switch {
	case disturbed:
		best, limit = quietest, 0
	case nearness[best] > unlike:
		best, limit, j.Undecided = quietest, 0, true
	}
	j.Kept, j.Shifts = []int{best}, []float64{0}
	for i := range takes {
		switch {
		case i == best:
		case distance(heads[i], heads[best]) <= limit:
			j.Kept, j.Shifts = append(j.Kept, i), append(j.Shifts, shifts[i]-shifts[best])
		default:
			j.Outliers = append(j.Outliers, i)
		}
	}
	j.estimate(takes, heads, rate)
	return j
}

// aligned cuts the takes' heads so that they coincide with that of the one most like the rest, and gives the times of the cuts.
func aligned(takes []Take, rate float64) (heads []hrir.Pair, times []float64) {
	spectra := make([]gauge.Spectra, len(takes))
	var finder *gauge.LagFinder
	for i, t := range takes {
		heads, times = append(heads, t.head(0, rate)), append(times, math.Round(t.Passed+headFrom*rate))
		if len(takes) == 1 {
			return heads, times
		}
		if finder == nil {
			finder = gauge.NewLagFinder(len(heads[0][0]), rate)
		}
		spectra[i] = gauge.Spectra{finder.Fft.Forward(nil, heads[i][0]), finder.Fft.Forward(nil, heads[i][1])}
	}
	var best []float64
	mostLike := math.Inf(-1)
	const candidates = 5
	for a := range min(len(takes), candidates) {
		// Both ears move together, and the louder tells by how much.
		ear := floats.MaxIdx([]float64{dsp.Energy(heads[a][0]), dsp.Energy(heads[a][1])})
		lags, likeness := make([]float64, len(takes)), 0.0
		for b := range takes {
			lag, like := finder.Lag(spectra[a][ear], spectra[b][ear], 0, gauge.FramesIn(2*strayMisfit, rate))
			lags[b], likeness = lag, likeness+like
		}
		if best == nil || likeness > mostLike {
			best, mostLike = lags, likeness
		}
	}
	for i, lag := range best {
		heads[i], times[i] = takes[i].head(lag, rate), times[i]+lag
	}
	return heads, times
}

// Energy is that of both ears.
func Energy(p hrir.Pair) float64 { return dsp.Energy(p[0]) + dsp.Energy(p[1]) }

// distance is the energy of the difference over that of the takes. The far ear counts as much as the near one.
func distance(a, b hrir.Pair) (mean float64) {
	for ear := range a {
		mean += math.Pow(floats.Distance(a[ear], b[ear], 2), 2) / (dsp.Energy(a[ear]) + dsp.Energy(b[ear]) + gauge.Tiny)
	}
	return mean
}

// estimate takes the error from the differences between the takes, which hold movement as well as noise, or from their
// noise if that is more. With weights that sum to 0, and whose squares sum to 1/n, both have the power of a mean's error.
func (j *Joint) estimate(takes []Take, heads []hrir.Pair, rate float64) {
	n, taps := float64(len(j.Kept)), len(heads[0][0])
	var spread, noise hrir.Pair
	for ear := range j.Head {
		j.Head[ear], spread[ear], noise[ear] = make([]float64, taps), make([]float64, taps), make([]float64, taps)
	}
	for k, i := range j.Kept {
		weight := (float64(k) - (n-1)/2) * math.Sqrt(12/(n*n*max(1, n*n-1)))
		for ear, own := range takes[i].noise(rate) {
			floats.AddScaled(j.Head[ear], 1/n, heads[i][ear])
			floats.AddScaled(spread[ear], weight, heads[i][ear])
			floats.AddScaled(noise[ear], 1/n, own)
		}
	}
	j.Error = noise
	if Energy(spread) > Energy(noise) {
		j.Error = spread
	}
}

// ITD is by how much the left ear leads.
func (j Joint) ITD(rate float64) float64 {
	passed := gauge.FramesIn(-headFrom, rate)
	return Onset(Response{Samples: j.Head[1]}, passed, rate) - Onset(Response{Samples: j.Head[0]}, passed, rate)
}

// Level is the power in dB that both ears hear within a band.
func (j Joint) Level(band gauge.Passband, rate float64) float64 {
	fft, power := dsp.NewFFT(len(j.Head[0])), 0.0
	gains := band.Gains(fft.Len(), rate)
	for _, h := range j.Head {
		power += floats.Dot(gains, powers(fft.Forward(nil, h)))
	}
	return dsp.PowerDB(power)
}

// Wrong is the error's energy over the head's, in dB and at most 0.
func (j Joint) Wrong() float64 {
	return min(0, dsp.PowerDB(Energy(j.Error)/(Energy(j.Head)+gauge.Tiny)))
}

// Mean averages the kept takes from a time of the first one on.
func (j Joint) Mean(takes []Take, from float64, taps int) hrir.Pair {
	mean := hrir.Pair{make([]float64, taps), make([]float64, taps)}
	for k, i := range j.Kept {
		for ear, h := range takes[i].Cut(from+j.Shifts[k], taps) {
			floats.AddScaled(mean[ear], 1/float64(len(j.Kept)), h)
		}
	}
	return mean
}
