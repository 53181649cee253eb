// Package mains finds hum beneath a periodic programme. It does no I/O.
package mains

import (
	"fmt"
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/budget"
)

const (
	// Seconds of recording resolve lines 0.5 Hz apart.
	Seconds = 4
	// humOrders is the highest overtone that is looked for.
	humOrders = 12
	// mainsTolerance is the share by which a grid strays from its frequency.
	mainsTolerance = 0.004
	// humStandsOut is the ratio of amplitudes by which a line of hum exceeds the programme's lines around it.
	humStandsOut = 2.5
	// finestOrder is the fastest change round the circle that an identification follows.
	finestOrder = 64
	// keptSeconds is about how much of a response a window keeps.
	keptSeconds = 4e-3
	// erbOfHum is the ERB error in dB if an ear's bass is wrong by its own size: 5 dB in a quarter of the bands.
	erbOfHum = 1.3
)

// Programme is what played.
type Programme struct {
	SampleRate float64 // Hz
	// Period and Slot are in samples.
	Period, Slot int
	// Speed is the head's, in degrees per second.
	Speed float64
}

// Hum looks for the mains in about Seconds of both ears. Their overtones do harm where they fall on a line of the
// programme, for there they pass for the head and no estimate of the noise sees them.
func Hum(ears [2][]float32, p Programme) (share budget.Share, found bool) {
	n := dsp.FastLength(len(ears[0]))
	fft, tapered := dsp.NewFFT(n), make([]float64, n)
	var spectra [2]lineSpectrum
	for ear, samples := range ears {
		for k, v := range samples {
			x := float64(k) / float64(len(samples))
			tapered[k] = float64(v) * x * x * (1 - x) * (1 - x)
		}
		spectra[ear] = lineSpectrum{
			bins: fft.Forward(nil, tapered), step: p.SampleRate / float64(n),
			spacing: p.SampleRate / float64(p.Period), comb: p.SampleRate / float64(p.Slot),
		}
	}
	for _, mains := range []float64{50, 60} {
		var hums [2]bool
		var erb float64
		for ear, spectrum := range spectra {
			heard, harm := spectrum.hum(mains, finestOrder*math.Abs(p.Speed)/360)
			if heard {
				hums[ear], erb = true, erb+erbOfHum*harm
			}
		}
		if hums != [2]bool{} {
			return budget.Share{Source: budget.Noise, Scores: budget.Scores{ERB: erb}, Code: finding.Hum, Cure: fmt.Sprintf(
				"The mains hum at %.0f Hz in %s. Check the cables' shields and the earthing, or record on batteries.",
				mains, gauge.Channels(hums))}, true
		}
	}
	return share, false
}

// lineSpectrum is that of a periodic programme.
type lineSpectrum struct {
	bins []complex128
	// Its bins and its lines are so many Hz apart, and so are the strong lines at which all loudspeakers are in phase.
	step, spacing, comb float64
}

// peak is the greatest amplitude within reach of a frequency, and where it lies.
func (l lineSpectrum) peak(frequency, reach float64) (size, at float64) {
	for f := max(0, int((frequency-reach)/l.step)); f <= min(len(l.bins)-1, int((frequency+reach)/l.step)+1); f++ {
		if v := math.Sqrt(dsp.BinPower(l.bins[f])); v > size {
			size, at = v, float64(f)*l.step
		}
	}
	return size, at
}

// hum reports whether the mains or their octave stand out, or several overtones. harm is the error of a windowed response,
// as a share of it, from those within so many Hz of a line of the programme.
func (l lineSpectrum) hum(mains, within float64) (heard bool, harm float64) {
	const (
		lowestHeard = 120 // Hz; below it responses are hardly scored
		lineWidth   = 1   // Hz
		mostHarm    = 2
	)
	lines := 0
	for order := 1.0; order <= humOrders; order++ {
		size, at := l.peak(order*mains, mainsTolerance*order*mains)
		strong, usual := l.beside(order * mains)
		fromLine := math.Abs(math.Remainder(at, l.spacing))
		inPhase := fromLine < lineWidth && math.Abs(math.Remainder(at, l.comb)) < l.spacing+lineWidth
		if size > humStandsOut*usual && at > lowestHeard && fromLine < within && !inPhase {
			harm = math.Hypot(harm, size/usual*min(1, keptSeconds*l.spacing))
		}
		if size > humStandsOut*strong && !inPhase {
			lines++
			heard = heard || lines > 1 || order <= 2
		}
	}
	return heard, min(harm, mostHarm)
}

// beside gives the amplitude of the programme's stronger lines on either side of a frequency, and of its usual ones.
func (l lineSpectrum) beside(frequency float64) (strong, usual float64) {
	// An odd sequence has only every other line, so a stretch is at least two wide.
	width := max(12, 2*l.spacing) // Hz
	var sizes []float64
	for _, offset := range []float64{-2, -1, 1, 2} {
		size, _ := l.peak(math.Abs(frequency+offset*width), width/2)
		sizes = append(sizes, size+gauge.Tiny)
	}
	slices.Sort(sizes)
	return sizes[2], math.Sqrt(sizes[0] * sizes[1])
}
