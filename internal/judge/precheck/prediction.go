package precheck

import (
	"math"
	"math/cmplx"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/forecast"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// predict takes what the ears heard of the turn's own programme, which repeats after period samples.
func (r *checking) predict(ears [2][]float32, period int, p *rig.Profile, o Options) {
	if o.Period == nil || p.Method != "sequence" || r.Cable || r.Findings.Worst() == verdict.Failed {
		return
	}
	// The check hears the noise. The room is the calibration's to judge.
	c := forecast.Uncalibrated(p).Conditions(p.Excitation.Taps, o.Revolution.Seconds())
	c.Spectrum, c.Leakage, c.Echoes = r.noise.against(ears, period, p.Rate()), nil, nil
	if len(c.Spectrum) == 0 {
		return
	}
	r.Prediction = &record.Prediction{Forecast: identify.Predict(c), Revolution: c.Revolution}
	shortest := math.Ceil(max(identify.ShortestTurn(c), 360/float64(p.Limits.Speed)))
	switch f := r.Prediction; {
	case !f.Inaudible && math.IsInf(shortest, 1):
		r.add(verdict.Doubtful, finding.PredictedAccuracy,
			"A turn of %g s is forecast to leave audible errors (%.1f dB in auditory bands), and so is any other. "+
				"Quieten the room, or raise the excitation's level.", f.Revolution, f.ERB)
	case !f.Inaudible:
		f.Suggested = max(shortest, math.Ceil(1.1*f.Revolution))
		r.add(verdict.Doubtful, finding.PredictedAccuracy,
			"A turn of %g s is forecast to leave audible errors (%.1f dB in auditory bands). "+
				"Use --revolution %gs, or quieten the room.", f.Revolution, f.ERB, f.Suggested)
	case shortest < f.Revolution/2:
		f.Suggested = shortest
		r.add(verdict.Good, finding.PredictedAccuracy,
			"A turn of %g s would also be inaudibly accurate, and is easier to sit still for.", shortest)
	}
}

// against sets the noise against a periodic programme, octave by octave. The programme's power is
// what a segment has in common with the one some periods later, which is known even under the noise.
func (n noiseSpectrum) against(ears [2][]float32, period int, rate float64) (bands []identify.NoiseBand) {
	size := 2 * (len(n.density[0]) - 1)
	stride := period * (1 + size/period)
	s := newSegmenter(size)
	common := make([]complex128, size/2+1)
	var segments float64
	for _, x := range ears {
		for ; len(x) >= stride+size; x = x[size/2:] {
			later := s.bins(x[stride:])
			for f, v := range s.bins(x) {
				common[f] += later[f] * cmplx.Conj(v)
			}
			segments++
		}
	}
	bin := func(frequency float64) int { return min(size/2, int(math.Round(frequency/rate*float64(size)))) }
	for centre := 125.0; centre < 0.4*rate && segments > 0; centre *= 2 {
		// A short period has no line in the lowest bands.
		if centre/math.Sqrt2 < 0.9*rate/float64(period) {
			continue
		}
		var signal complex128
		var noise float64
		for f := bin(centre / math.Sqrt2); f < bin(min(20000, centre*math.Sqrt2)); f++ {
			signal += common[f]
			noise += (n.density[0][f] + n.density[1][f]) / 2
		}
		ratio := noise * segments / (cmplx.Abs(signal) + gauge.Tiny)
		bands = append(bands, identify.NoiseBand{Frequency: centre, NoiseToSignal: dsp.PowerDB(ratio)})
	}
	return bands
}
