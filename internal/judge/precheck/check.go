// Package precheck listens to the rig and the seated person before the turn.
package precheck

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"hrtfrig/capture"
	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/loudness"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// Options describe the turn that is to follow.
type Options struct {
	// Period is one period of the turn's excitation, with a peak of 1. It is nil for a method that
	// plays sweeps: the check is then no louder than one loudspeaker at Amplitude.
	Period []float64
	// Amplitude is the peak that each loudspeaker will play; 0 means the profile's level.
	Amplitude float64
	// References are the calibration's responses, one pair for each loudspeaker; nil for none.
	References []hrir.Pair
	// TableAngle is where the table rests, in degrees counter-clockwise.
	TableAngle float64
	// Revolution is the time of the turn; 0 means the profile's.
	Revolution time.Duration
	// Arrival is record.Check.Arrival, for Side and Seat, which listen for a second longer without it.
	Arrival float64
}

// checking is a check in the making.
type checking struct {
	record.Check
	noise noiseSpectrum
}

const (
	longestLatencySeconds = 1.1
	checkSweepSeconds     = 0.25
	mostListenings        = 4
	// softStart is the first probe's amplitude as a share of the turn's.
	softStart = 0.25
)

// Run listens to the rig with the person seated and the table at rest. It starts 12 dB below
// the turn's level and never exceeds that. A fault of the rig is a finding; an error means that
// the check could not be run.
func Run(ctx context.Context, exchanger capture.Exchanger, p *rig.Profile, o Options) (*record.Check, error) {
	o, err := o.completed(p)
	if err != nil {
		return nil, err
	}
	o.Arrival = 0
	var h *hearing
	var r *checking
	// A late driver may have swallowed a loudspeaker's probe, so what is found amiss then is listened for again.
	for range mostListenings {
		h, err = listenSoftly(ctx, exchanger, p, o, everyVoice(p))
		if err != nil {
			return nil, err
		}
		r = judged(h, p, o)
		if h.inputs.Xruns == 0 || r.Findings.Worst() == verdict.Good {
			break
		}
	}
	if !r.Heard {
		return &r.Check, nil
	}
	if r.safeAtFullLevel(h, p, o) {
		if err := r.rehearse(ctx, exchanger, p, o); err != nil {
			return nil, err
		}
	}
	if h.cable {
		r.Findings = excusedForCable(r.Findings)
	}
	return &r.Check, nil
}

// judged is what the soft probes show.
func judged(h *hearing, p *rig.Profile, o Options) *checking {
	noise := h.noise()
	r := &checking{noise: noise, Check: record.Check{
		Heard: h.anything(), Arrival: h.arrival, Cable: h.cable, Noise: noise.Noise, Findings: verdict.Findings{},
		Peak: [2]float64{dsp.FloorDB, dsp.FloorDB}, RMS: [2]float64{dsp.FloorDB, dsp.FloorDB},
	}}
	r.judgeLoopback(h, p)
	if !r.Heard {
		r.add(verdict.Failed, finding.NoSound,
			"No loudspeaker was heard by either microphone within %.1f s. "+
				"Check that the amplifiers and the microphones' power are on, and the profile's channels.", longestLatencySeconds)
		return r
	}
	r.Seating = h.seating(p, o.References)
	r.judgeMicrophones(h)
	r.judgeLoudspeakers(h, p, o.References != nil)
	side := h.side()
	r.SideConfirmed = side.Confirmed
	if side.Findings.Worst() > verdict.Good {
		r.Findings = append(r.Findings, side.Findings...)
	}
	return r
}

func everyVoice(p *rig.Profile) []int {
	voices := make([]int, len(p.Loudspeakers))
	for m := range voices {
		voices[m] = m
	}
	return voices
}

// listenSoftly plays at the turn's level only if the soft start is not heard.
func listenSoftly(ctx context.Context, exchanger capture.Exchanger, p *rig.Profile, o Options, voices []int) (h *hearing, err error) {
	for _, share := range []float64{softStart, 1} {
		pr := newProbe(p.Rate(), share*o.sweepAmplitude(len(voices)), checkSweepSeconds, len(p.Loudspeakers), voices)
		h, err = listen(ctx, exchanger, p, o, pr, o.longestDelay(p))
		if err != nil || h.anything() || loudness.ClipsAtFullScale(h.inputs.Ears) {
			break
		}
	}
	return h, err
}

// longestDelay is how many samples to wait for an answer.
func (o Options) longestDelay(p *rig.Profile) int {
	if o.Arrival > 0 {
		return int(o.Arrival) + gauge.FramesIn(0.2, p.Rate())
	}
	return gauge.FramesIn(longestLatencySeconds, p.Rate())
}

func (r *checking) add(level verdict.Level, code finding.Code, format string, args ...any) {
	r.Findings = append(r.Findings, code.At(level, format, args...))
}

// excusedForCable keeps a rig that is wired up for a test from failing as a rig with a person would.
func excusedForCable(findings verdict.Findings) verdict.Findings {
	excused := verdict.Findings{finding.NoHead.At(verdict.Doubtful,
		"The ears' inputs hear the outputs as if through a cable, with no loudspeaker and no head. "+
			"That suits a test of the interface, not a measurement.")}
	for _, f := range findings {
		f.Level = min(f.Level, verdict.Doubtful)
		excused = append(excused, f)
	}
	return excused
}

// completed fills in what the profile implies, and refuses what cannot be checked.
func (o Options) completed(p *rig.Profile) (Options, error) {
	if o.Amplitude == 0 {
		o.Amplitude = dsp.Amplitude(float64(p.Excitation.Level))
	}
	if o.Revolution == 0 {
		o.Revolution = p.Table.Revolution
	}
	loudspeakers := len(p.Loudspeakers)
	switch {
	case loudspeakers == 0:
		return o, errors.New("the profile has no loudspeaker to check")
	case !(o.Amplitude > 0 && o.Amplitude <= 1):
		return o, fmt.Errorf("the check's amplitude is %g: it must lie between 0 and full scale", o.Amplitude)
	case o.References != nil && len(o.References) != loudspeakers:
		return o, fmt.Errorf("the calibration has %d loudspeakers and the profile %d: calibrate again", len(o.References), loudspeakers)
	case o.Period != nil && len(o.Period) < loudspeakers*p.Excitation.Taps:
		return o, fmt.Errorf("a period of %d samples cannot hold %d slots of %d taps", len(o.Period), loudspeakers, p.Excitation.Taps)
	}
	return o, nil
}

// sweepAmplitude is that at which so many sweeps at once are no louder than the turn.
func (o Options) sweepAmplitude(atOnce int) float64 {
	if o.Period == nil {
		return o.Amplitude / math.Sqrt(float64(atOnce))
	}
	return o.Amplitude * min(1, math.Sqrt(2*dsp.Energy(o.Period)/float64(len(o.Period))))
}
