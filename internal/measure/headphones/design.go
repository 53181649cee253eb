package headphones

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/stat"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/file/correction"
	"hrtfrig/internal/finding"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// Seatings are compared from steadyLow to steadyHigh Hz, where a good fit repeats itself. One that
// is more than strayLevel dB RMS from the median there had a leak or a slipped microphone.
const (
	steadyLow, steadyHigh = 100, 5000
	strayLevel            = 2.5
)

// Equaliser is a filter for each earphone, and how well it does.
type Equaliser struct {
	SampleRate float64 `json:"sample_rate_hz"`
	// Filters have minimum phase. Between them they have a mean gain of 0 dB from 200 Hz to 2 kHz.
	Filters  [2][]float64     `json:"-"`
	Sides    [2]Side          `json:"sides"`
	Findings verdict.Findings `json:"findings"`
}

// Side reports on one earphone. Its figures are RMS over the octaves that are equalised.
type Side struct {
	Seatings int `json:"seatings_used"`
	// Spread is the standard deviation between seatings, which no filter can take away.
	Spread float64 `json:"spread_db"`
	// Before and After are the seatings' departure from flat without and with the filter.
	Before float64 `json:"before_db"`
	After  float64 `json:"after_db"`
	// Boost is the filter's greatest gain, and so the headroom that it needs.
	Boost float64 `json:"boost_db"`
}

// Design inverts the measured responses. HRTFs have the microphones divided out, so here their
// corrections are taken off. balance is how many dB more sensitive the left microphone is than the
// right; if it is nil the earphones are taken to be equally loud.
func Design(seatings []Seating, p *rig.Profile, corrections [2]correction.Curve, balance *float64) *Equaliser {
	settings := p.Calibration.Headphones
	g := newGrid(p.Rate(), max(settings.Taps, len(seatings[0][0])))
	e := &Equaliser{SampleRate: p.Rate(), Findings: verdict.Findings{}}
	var curves [2][][]float64
	var inverses [2][]float64
	var loudness [2]float64
	for side := range curves {
		for _, seating := range seatings {
			levels := g.levels(seating[side])
			for i := range levels {
				levels[i] -= corrections[side].At(g.hz(i))
			}
			curves[side] = append(curves[side], levels)
		}
		curves[side] = e.dropStrays(g, side, curves[side])
		inverses[side], loudness[side] = e.invert(g, side, curves[side], settings)
	}
	tilt := 0.0
	if balance != nil {
		tilt = loudness[0] - loudness[1] - *balance
	}
	if math.Abs(tilt) > 6 {
		e.Findings = append(e.Findings, finding.EarphonesUnequal.At(verdict.Doubtful,
			"the left earphone is %+.1f dB from the right, which the filter undoes; "+
				"check that no microphone has slipped and no gain has changed", tilt))
	}
	for side, sign := range []float64{-0.5, 0.5} {
		e.Filters[side] = g.minimumPhase(inverses[side], sign*tilt, settings.Taps)
		e.assess(g, side, curves[side], settings)
	}
	if p.Microphones.Left.Correction == "" || p.Microphones.Right.Correction == "" {
		e.Findings = append(e.Findings, finding.MicrophonesUncorrected.At(verdict.Good,
			"without correction files for both microphones, the filter also undoes their responses, which the HRTFs do not hold"))
	}
	return e
}

// across gives a statistic of the seatings at each bin.
func across(curves [][]float64, statistic func([]float64) float64) []float64 {
	out, values := make([]float64, len(curves[0])), make([]float64, len(curves))
	for i := range out {
		for j, curve := range curves {
			values[j] = curve[i]
		}
		out[i] = statistic(values)
	}
	return out
}

func (e *Equaliser) dropStrays(g grid, side int, curves [][]float64) [][]float64 {
	middle := across(curves, dsp.Median)
	var kept [][]float64
	var notes verdict.Findings
	for n, curve := range curves {
		distance := g.rms(steadyLow, steadyHigh, func(i int) float64 { return curve[i] - middle[i] })
		if distance <= strayLevel {
			kept = append(kept, curve)
			continue
		}
		notes = append(notes, finding.SeatingLeftOut.At(verdict.Good,
			"seating %d of the %s earphone is %.1f dB RMS from the others and was left out", n+1, sides[side], distance))
	}
	if 2*len(kept) <= len(curves) {
		e.Findings = append(e.Findings, finding.SeatingsDisagree.At(verdict.Doubtful,
			"the seatings of the %s earphone do not agree; check that the microphone stays put and the cushion seals, "+
				"and measure again", sides[side]))
		return curves
	}
	e.Findings = append(e.Findings, notes...)
	return kept
}

// invert gives the filter's level at each bin, and the earphone's own level in the middle of its band.
func (e *Equaliser) invert(g grid, side int, curves [][]float64, settings rig.Headphones) (inverse []float64, loudness float64) {
	// A peak is far easier to hear than a dip. So where the seatings differ, as they do at a notch
	// that moves, the filter answers to the louder ones.
	upper := across(curves, func(levels []float64) float64 {
		mean, spread := stat.PopMeanStdDev(levels, nil)
		return min(mean+spread, slices.Max(levels))
	})
	loudness = g.mean(200, 2000, func(i int) float64 { return upper[i] })
	low, high := g.bin(float64(settings.Low)), g.bin(float64(settings.High))
	inverse = make([]float64, len(upper))
	for i := range inverse {
		// This regularisation levels off at the greatest boost, and is within 0.1 dB of the exact
		// inverse 7 dB below it.
		level := upper[max(low, min(high, i))] - loudness
		inverse[i] = -dsp.PowerDB(dsp.Power(2*level)+dsp.Power(-2*float64(settings.MaxBoost))) / 2
	}
	return inverse, loudness
}

// minimumPhase makes a filter from its levels in dB, raised by gain.
func (g grid) minimumPhase(levels []float64, gain float64, taps int) []float64 {
	logs := make([]float64, len(levels))
	for i, level := range levels {
		logs[i] = (level + gain) * math.Ln10 / 20
	}
	bins := g.fft.MinimumPhaseLog(logs)
	for i, v := range bins {
		bins[i] = cmplx.Exp(v)
	}
	return sweep.Taper(g.fft.Inverse(nil, bins)[:taps], 0, taps/4)
}

// assess measures the finished filter against the seatings.
func (e *Equaliser) assess(g grid, side int, curves [][]float64, settings rig.Headphones) {
	low, high := float64(settings.Low), float64(settings.High)
	filter := g.levels(e.Filters[side])
	departure := func(filter []float64) float64 {
		sum := 0.0
		for _, curve := range curves {
			level := g.mean(low, high, func(i int) float64 { return curve[i] + filter[i] })
			sum += math.Pow(g.rms(low, high, func(i int) float64 { return curve[i] + filter[i] - level }), 2)
		}
		return math.Sqrt(sum / float64(len(curves)))
	}
	spread := across(curves, func(levels []float64) float64 { return stat.PopStdDev(levels, nil) })
	e.Sides[side] = Side{
		Seatings: len(curves),
		Spread:   g.rms(low, high, func(i int) float64 { return spread[i] }),
		Before:   departure(make([]float64, len(filter))),
		After:    departure(filter),
		Boost:    slices.Max(filter),
	}
}
