package lens

import (
	"math"
	"math/cmplx"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
)

// stop is a place at which the survey found the long response.
type stop struct {
	frame int64
	// step is how much later the response is than at the stop before, and lag than at the first.
	step, lag float64
	// cut is the lag at which it was cut out.
	cut int64
}

// sighting is the gated response around a frame, with margin more taps on either side.
type sighting struct {
	h       folded
	excess  []float64
	margin  int
	ungated [2]float64 // each ear's energy before the gate
}

func (a *aperiodic) sight(frame, lag int64, margin int) sighting {
	h := a.response(frame, lag-int64(margin), a.taps+2*margin)
	ungated := [2]float64{dsp.Energy(h[0]), dsp.Energy(h[1])}
	return sighting{h, gate(h), margin, ungated}
}

// slots is the part of the response that is so many taps late.
func (s sighting) slots(late int) folded {
	from, end := s.margin+late, len(s.excess)-s.margin+late
	return folded{s.h[0][from:end], s.h[1][from:end]}
}

// strength is the energy, over the noise, in those taps.
func (s sighting) strength(late int) (sum float64) {
	if late < -s.margin || late > s.margin {
		return 0
	}
	for _, v := range s.excess[s.margin+late : len(s.excess)-s.margin+late] {
		sum += v
	}
	return sum
}

// leastStrength is what noise alone does not reach in one slot.
const leastStrength = 30

// follow finds a response again in a later sighting, and reports whether it is there. The lag is
// the mean of both ears', which turning moves in opposite ways.
func (a *aperiodic) follow(earlier folded, later sighting) (lag float64, found bool) {
	fft := a.fftFor(len(later.excess))
	gains := gauge.TimingBand.Gains(fft.Len(), a.SampleRate)
	var crosses gauge.Spectra
	both := make([]complex128, len(gains))
	for ear := range earlier {
		x, y := fft.Forward(nil, dsp.Resized(earlier[ear], fft.Len())), fft.Forward(nil, dsp.Resized(later.h[ear], fft.Len()))
		var first, second float64
		for f, gain := range gains {
			first, second = first+gain*dsp.BinPower(x[f]), second+gain*dsp.BinPower(y[f])
		}
		for f, gain := range gains {
			y[f] = gauge.Scaled(y[f]*cmplx.Conj(x[f]), gain/(math.Sqrt(first*second)+gauge.Tiny))
			both[f] += y[f]
		}
		crosses[ear] = y
	}
	correlation := fft.Inverse(nil, both)[:2*later.margin+1]
	peak := slices.Index(correlation, slices.Max(correlation))
	// Neighbouring loudspeakers sound too alike to count slots by, but the slots beyond the last are empty.
	late := peak - later.margin
	enough := max(leastStrength, 0.1*later.strength(late)/float64(len(a.Loudspeakers)))
	for _, step := range []int{a.Taps, -a.Taps} {
		for later.strength(late+step) > later.strength(late)+enough {
			late += step
		}
	}
	var ears float64
	for _, cross := range crosses {
		if place, likeness := gauge.RefinedLag(cross, fft.Len(), float64(late+later.margin)); likeness > 0.4 {
			lag, ears = lag+place-float64(later.margin), ears+1
		}
	}
	lag /= max(1, ears)
	return lag, ears > 0 && math.Abs(lag) < float64(later.margin)
}

func (a *aperiodic) spacing() int64 { return int64(max(a.window, a.framesFor(3, 2))) }

func (a *aperiodic) Survey() (ppm float64, heard [2]bool) {
	near, far := 2*a.Taps, max(a.taps, gauge.FramesIn(0.5, a.SampleRate))
	var known folded
	var rates []float64
	var stood [2]int
	a.stops = nil
	first := max(a.Usable.First, a.Latency+int64(a.taps)) + a.Reach()
	for frame := first; frame+a.Reach() <= a.Usable.End && a.Err() == nil; frame += a.spacing() {
		if known[0] == nil {
			if s := a.sight(frame, 0, near); s.strength(0) > leastStrength*float64(len(a.Loudspeakers)+3) {
				known, a.stops = s.slots(0), []stop{{frame: frame}}
			}
			continue
		}
		last := a.stops[len(a.stops)-1]
		s := a.sight(frame, last.cut, near)
		step, found := a.follow(known, s)
		if !found || math.Abs(step) > float64(a.Taps)/2 {
			s = a.sight(frame, last.cut, far)
			step, found = a.follow(known, s)
			if !found {
				continue
			}
		}
		next := stop{frame: frame, step: step, lag: last.lag + step}
		next.cut = last.cut + int64(math.Round(step))
		known, a.stops = s.slots(int(next.cut-last.cut)), append(a.stops, next)
		rates = append(rates, step/float64(frame-last.frame))
		for ear := range stood {
			if dsp.Energy(known[ear]) > 0.02*float64(a.taps)/float64(len(s.excess))*s.ungated[ear] {
				stood[ear]++
			}
		}
	}
	heard = [2]bool{4*stood[0] > len(a.stops), 4*stood[1] > len(a.stops)}
	return 1e6 * steadyMean(rates, 1/float64(a.spacing())), heard
}
