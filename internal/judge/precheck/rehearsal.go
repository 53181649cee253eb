package precheck

import (
	"context"
	"math"
	"slices"

	"hrtfrig/capture"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/loudness"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/internal/sessiondir/slots"
	"hrtfrig/playback"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// rehearsal plays a periodic signal on all loudspeakers as the turn will, between two fades.
type rehearsal struct {
	playback.Source
	period       int
	fade, steady int // samples
}

const (
	rehearsalFadeSeconds   = 0.25
	rehearsalSteadySeconds = 1.5
	// leastHeadroom in dB covers what an ear gains when it turns towards the loudspeakers.
	leastHeadroom = 6
)

func newRehearsal(p *rig.Profile, o Options) (*rehearsal, error) {
	loudspeakers, taps := len(p.Loudspeakers), p.Excitation.Taps
	period, amplitude := o.Period, o.Amplitude
	if period == nil {
		var err error
		period, err = playback.NewExcitation("perfect-sweep", loudspeakers, taps, p.Rate(), 1)
		if err != nil {
			return nil, err
		}
		amplitude = o.sweepAmplitude(loudspeakers)
	}
	// Noise does not repeat soon enough to show drift, but a loop of it is as loud.
	if longest := max(2*loudspeakers*taps, gauge.FramesIn(0.5, p.Rate())); len(period) > 2*longest {
		period = period[:dsp.FastLength(longest)]
	}
	return &rehearsal{
		Source: slots.Of(p).Route(playback.NewShifted(period, loudspeakers, taps, amplitude)),
		period: len(period),
		fade:   gauge.FramesIn(rehearsalFadeSeconds, p.Rate()),
		steady: max(gauge.FramesIn(rehearsalSteadySeconds, p.Rate()), 2*len(period)+gauge.FramesIn(0.1, p.Rate())),
	}, nil
}

func (r *rehearsal) length() int { return 2*r.fade + r.steady }

// Render implements playback.Source.
func (r *rehearsal) Render(out []float32, loudspeaker int, first int64) {
	r.Source.Render(out, loudspeaker, first)
	for k := range out {
		at := first + int64(k)
		if fromEnd := min(at, int64(r.length())-at); fromEnd < int64(r.fade) {
			x := float32(max(0, fromEnd)) / float32(r.fade)
			out[k] *= x * x * (3 - 2*x)
		}
	}
}

// safeAtFullLevel decides from the soft probe whether to play any louder.
func (r *checking) safeAtFullLevel(h *hearing, p *rig.Profile, o Options) bool {
	if !h.cable && loudness.ClipsAtFullScale(h.inputs.Ears) {
		r.Peak = [2]float64{}
		r.add(verdict.Failed, finding.Clipping,
			"The microphones clip even at the check's soft start. Lower the preamplifiers' gain, or the excitation's level.")
		return false
	}
	// Each loudspeaker played two sweeps; in the turn it plays all the time.
	scale := o.sweepAmplitude(len(h.voices)) / h.probe.amplitude
	for ear, microphone := range []rig.Microphone{p.Microphones.Left, p.Microphones.Right} {
		if microphone.FullScale == nil || h.cable {
			continue
		}
		samples := h.inputs.Ears[ear]
		energy := dsp.Energy(samples) - dsp.Power(r.Noise.Level[ear])*float64(len(samples))
		spl := float64(*microphone.FullScale) + dsp.PowerDB(2*scale*scale*max(0, energy)/float64(2*len(h.probe.sweep)))
		// The limit holds at the head's centre, and the ear's own resonance adds to that.
		const earGain = 12
		if spl > float64(p.Limits.SPL)+earGain {
			r.add(verdict.Failed, finding.TooLoud,
				"The turn would reach about %.0f dB SPL in the %s ear, far above the limit of %.0f dB, so it was not played. "+
					"Turn the amplifiers down, or lower the excitation's level.", spl, gauge.EarNames[ear], float64(p.Limits.SPL))
			return false
		}
	}
	return true
}

// rehearse finds the level and the clock drift with all loudspeakers on.
func (r *checking) rehearse(ctx context.Context, exchanger capture.Exchanger, p *rig.Profile, o Options) error {
	source, err := newRehearsal(p, o)
	if err != nil {
		return err
	}
	arrival := max(0, int(r.Arrival))
	inputs, err := exchange(ctx, exchanger, source, source.length()+arrival)
	if err != nil {
		return err
	}
	steady := func(channel []float32, delay int) []float32 {
		return channel[delay+source.fade+gauge.FramesIn(0.05, p.Rate()) : delay+source.fade+source.steady]
	}
	ears := [2][]float32{steady(inputs.Ears[0], arrival), steady(inputs.Ears[1], arrival)}
	r.judgeLevel(ears)

	channels, from := ears[:], gauge.DriftFromEars
	if r.RoundTrip != nil {
		channels, from = [][]float32{steady(inputs.Loopback, max(0, min(arrival, int(*r.RoundTrip))))}, gauge.DriftFromLoopback
	}
	var jumped bool
	r.Drift, jumped = driftAtRest(channels, source.period, p.Excitation.Taps, p.Rate(), from)
	if jumped {
		r.add(verdict.Doubtful, finding.Dropout,
			"The stream lost samples during the check, and may in the turn. "+
				"Close other programs, or raise audio.buffer in the profile.")
	}
	if gauge.Significant(r.Drift) {
		r.Findings = append(r.Findings, gauge.DriftFinding(r.Drift, "The take will be resampled"))
	}
	if !jumped {
		r.predict(ears, source.period, p, o)
	}
	return nil
}

func (r *checking) judgeLevel(ears [2][]float32) {
	usual := float64(dsp.FloorDB)
	for ear, samples := range ears {
		peak, _ := dsp.Peak(samples)
		r.Peak[ear] = dsp.AmplitudeDB(peak)
		r.RMS[ear] = dsp.PowerDB(dsp.Energy(samples) / float64(len(samples)))
		// A cough must not pass for the programme's level.
		var peaks []float64
		for part := range slices.Chunk(samples, len(samples)/5+1) {
			peak, _ := dsp.Peak(part)
			peaks = append(peaks, peak)
		}
		usual = max(usual, dsp.AmplitudeDB(dsp.Median(peaks)))
	}
	switch {
	case r.Cable:
	case usual > dsp.AmplitudeDB(loudness.FullScale) && loudness.ClipsAtFullScale(ears):
		r.add(verdict.Failed, finding.Clipping,
			"The microphones clip with all loudspeakers on. Lower the preamplifiers' gain, or the excitation's level, by 12 dB.")
	case usual > -leastHeadroom:
		r.add(verdict.Doubtful, finding.LittleHeadroom,
			"The microphones peak at %.1f dB of full scale, and will get louder as an ear turns to the loudspeakers. "+
				"Lower the preamplifiers' gain by %.0f dB.", usual, math.Ceil(usual+2*leastHeadroom))
	}
}

// driftAtRest compares successive stretches of a periodic recording. jumped reports a lag that
// drift does not explain.
func driftAtRest(channels [][]float32, period, taps int, rate float64, from string) (drift record.Drift, jumped bool) {
	stride := period * max(1, gauge.FramesIn(0.1, rate)/period)
	finder := gauge.NewLagFinder(period, rate)
	folded := func(x []float32) []complex128 {
		sum := make([]float64, period)
		for k, v := range x[:stride] {
			sum[k%period] += float64(v)
		}
		return finder.Fft.Forward(nil, sum)
	}
	var lags []float64
	var steps []int
	for _, x := range channels {
		earlier, step := folded(x), 0
		for x = x[stride:]; len(x) >= stride; x, step = x[stride:], step+1 {
			later := folded(x)
			if lag, likeness := finder.Lag(earlier, later, 0, period/2); likeness > 0.4 {
				lags, steps = append(lags, lag), append(steps, step)
			}
			earlier = later
		}
	}
	usual := dsp.Median(lags)
	var sum, count float64
	for i, lag := range lags {
		if tolerance := min(2, float64(taps)/8); math.Abs(lag-usual) > tolerance {
			// Noise misleads each ear in its own way; lost samples move both alike.
			other := slices.Index(steps, steps[i])
			jumped = jumped || len(channels) == 1 || other < i && math.Abs(lags[other]-lag) < tolerance/2 && math.Abs(lag-usual) > 4*tolerance
			continue
		}
		sum, count = sum+lag, count+1
	}
	if count == 0 {
		return record.Drift{}, jumped
	}
	// A seated person sways by a few millimetres; a cable does not.
	doubt := 0.02
	if from == gauge.DriftFromEars {
		doubt = 5e-3 / 343 * rate
	}
	span := count / float64(len(channels)) * float64(stride)
	return record.Drift{PPM: 1e6 * sum / count / float64(stride), Uncertainty: 1e6 * doubt / span, From: from}, jumped
}
