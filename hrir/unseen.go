package hrir

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/internal/dsp"
)

// ILD, ITD and ERB see levels and onsets, in all but the worst twentieth of the directions. This
// file looks for gross differences of other kinds. Its limits are not thresholds of hearing: each
// lies well beyond what a measurement with good scores leaves, and where the difference is plain.
const (
	// The ears' fine timing is heard in this band, in Hz.
	lowestTiming, highestTiming = 400, 1400
	// grossTiming in seconds, and grossTimingShare of the true ITD, make about three times the least
	// that is heard ahead and at the side.
	grossTiming, grossTimingShare = 35e-6, 0.2
	// A direction is wrong by itself with these errors, in dB and seconds.
	grossERB, grossILD, grossLoneTiming = 8, 5, 300e-6
	// grossBand is in dB, for one ear's typical error in one band of the range in which files agree.
	grossBand                       = 5
	lowestAgreeing, highestAgreeing = 400, 16000
	// grossBass is in dB, below the lowest band of the ERB score.
	grossBass = 10
	// grossSmear is the seconds by which a response's energy is spread out more or less: a click becomes a chirp.
	grossSmear = 1e-3
	// grossDelay is in seconds, more than a head off the centre explains: a moving source would jump.
	grossDelay = 0.6e-3
	// leastRate holds the pinna's cues, which reach to 16 kHz.
	leastRate = 32000
	// alike is a correlation at which two responses have one shape, so that its sign is their polarity.
	alike = 0.8
)

// fineErrors are one direction's differences that the three scores leave out.
type fineErrors struct {
	// timing is the error of the interaural phase, as a time. Times are in seconds.
	timing, trueITD float64
	// delay, smear and correlation are those of the louder ear.
	delay, smear, correlation float64
	// bass is how much further from flat the lowest octave is than it should be, in dB.
	bass  float64
	bands [2][bandCount]float64 // dB
}

// fine takes both ears' spectra, with the common delay removed.
func (s *scorer) fine(i int, got, want [2][]complex128) (e fineErrors) {
	rate := s.want.SampleRate
	bin := func(hz float64) int { return min(s.n/2, int(math.Round(hz/rate*float64(s.n)))) }
	var weights float64
	for k := max(1, bin(lowestTiming)); k <= bin(highestTiming); k++ {
		interaural := want[Left][k] * cmplx.Conj(want[Right][k])
		phase := cmplx.Phase(got[Left][k] * cmplx.Conj(got[Right][k]) * cmplx.Conj(interaural))
		e.timing += cmplx.Abs(interaural) * math.Abs(phase) / (2 * math.Pi * float64(k) * rate / float64(s.n))
		weights += cmplx.Abs(interaural)
	}
	if weights > 0 {
		e.timing /= weights
	}
	pair, louder := s.want.Responses[i], Left
	if dsp.Energy(pair[Right]) > dsp.Energy(pair[Left]) {
		louder = Right
	}
	g, w := got[louder], want[louder]
	e.smear = math.Abs(spreadInTime(s.got.Responses[i][louder])-spreadInTime(pair[louder])) / rate
	tilt := func(bins []complex128) float64 {
		return math.Abs(ratioDB(meanPower(bins[bin(60):bin(140)+1]), meanPower(bins[bin(300):bin(600)+1])))
	}
	e.bass = tilt(g) - tilt(w)

	s.cross = s.cross[:0]
	for k := range w {
		s.cross = append(s.cross, g[k]*cmplx.Conj(w[k]))
	}
	correlation := s.response(s.cross)
	if size, at := dsp.Peak(correlation); size > 0 {
		e.correlation = correlation[at] / math.Sqrt(binEnergy(g)*binEnergy(w))
		e.delay = math.Remainder(float64(at), float64(s.n)) / rate
	}
	return e
}

func meanPower(bins []complex128) (mean float64) {
	for _, v := range bins {
		mean += dsp.BinPower(v) / float64(len(bins))
	}
	return mean
}

// spreadInTime is the samples in which a response gathers from a twentieth to 19 twentieths of its energy.
func spreadInTime(h []float64) (samples float64) {
	all, sum := dsp.Energy(h), 0.0
	for _, v := range h {
		sum += v * v
		if sum > 0.05*all && sum < 0.95*all {
			samples++
		}
	}
	return samples
}

// unseen describes the first gross difference that the scores miss, or is empty.
func (c *comparison) unseen(all []directionErrors, bands []band) string {
	spread := func(value func(directionErrors) float64) Spread { return spreadOf(columnOf(all, value)) }
	if spread(func(e directionErrors) float64 { return e.timing - grossTimingShare*e.trueITD }).P95 > grossTiming {
		timing := spread(func(e directionErrors) float64 { return e.timing })
		return fmt.Sprintf("the phase between the ears differs by up to %.0f µs below %d Hz, from a reversed ear or a change of phase",
			1e6*timing.P95, highestTiming)
	}
	if smear := spread(func(e directionErrors) float64 { return e.smear }).Median; smear > grossSmear {
		return fmt.Sprintf("the responses differ in length by %.1f ms, as through an echo or an all-pass", 1e3*smear)
	}
	delay := spread(func(e directionErrors) float64 { return e.delay }).Median
	if scatter := spread(func(e directionErrors) float64 { return math.Abs(e.delay - delay) }).P95; scatter > grossDelay {
		return fmt.Sprintf("the delay differs from direction to direction, by up to %.1f ms", 1e3*scatter)
	}
	if bass := spread(func(e directionErrors) float64 { return e.bass }).Median; bass > grossBass {
		return fmt.Sprintf("the bass below %.0f Hz is off by %.0f dB", lowestBand, bass)
	}
	for ear, name := range earNames {
		for b := range bands {
			level := spread(func(e directionErrors) float64 { return e.bands[ear][b] }).Median
			if hz := bandCentre(b); hz >= lowestAgreeing && hz <= highestAgreeing && level > grossBand {
				return fmt.Sprintf("the %s ear's level differs by %.0f dB at %.0f Hz", name, level, hz)
			}
		}
	}
	return c.unseenDirections(all)
}

// unseenDirections looks at the few directions that a 95th percentile leaves out.
func (c *comparison) unseenDirections(all []directionErrors) string {
	var wrong []int
	var upright, inverted int
	for i, e := range all {
		if e.erb > grossERB || e.ild > grossILD || e.timing > grossLoneTiming {
			wrong = append(wrong, i)
		}
		if e.correlation > alike {
			upright++
		} else if e.correlation < -alike {
			inverted++
		}
	}
	if wrong != nil {
		erbs := pick(columnOf(all, func(e directionErrors) float64 { return e.erb }), wrong)
		return fmt.Sprintf("%d of the directions are grossly different, such as %v", len(wrong), c.want.Directions[wrong[floats.MaxIdx(erbs)]])
	}
	if odd := min(upright, inverted); odd > 0 {
		return fmt.Sprintf("%d of the directions have the opposite polarity of the rest", odd)
	}
	return ""
}

// unseenTreble is not empty if only one of the sets reaches the pinna's cues.
func unseenTreble(a, b float64) string {
	if min(a, b) >= leastRate || max(a, b) < 1.1*min(a, b) {
		return ""
	}
	return fmt.Sprintf("one set holds nothing above %.4g kHz", min(a, b)/2000)
}
