package calibration

import (
	"context"
	"fmt"
	"math"

	"hrtfrig/capture"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/finding"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

const (
	// maxAttempts bounds how often one loudspeaker is swept.
	maxAttempts = 4
	// slackSeconds is how far from its expected time a sound is looked for: 7 m of air.
	slackSeconds = 0.02
	// clipLevel is where a converter has run out of range.
	clipLevel = 0.999
)

// sounder plays the sweeps and keeps what each microphone heard of them.
type sounder struct {
	x       capture.Exchanger
	p       *rig.Profile
	options Options
	inTurn  bool

	sweep     sweep.Sweep
	amplitude float64
	surveyed  bool
	// deconvolver is for that sweep and amplitude.
	deconvolver *sweep.Deconvolver
	// The part of a response that is kept has length samples, of which lead precede the arrival.
	lead, length int

	marker *marker
	// loopback is the latency that the loopback showed; NaN without one.
	loopback float64
	// slip is the sum of the latency's changes since it was first found.
	slip int

	hearings [][2]*hearing // by loudspeaker and ear; nil if not measured
	noise    [2]*noise

	frames, done, total int
	slips, flagged      int
	notes               verdict.Findings
}

func newSounder(x capture.Exchanger, p *rig.Profile, o Options) *sounder {
	settings := p.Calibration
	s := &sounder{x: x, p: p, options: o, inTurn: settings.Microphones == "in-turn", loopback: math.NaN()}
	seconds := settings.Sweep.Seconds()
	if s.inTurn {
		seconds /= 2
	}
	s.sweep = sweep.FullBand(p.Rate(), float64(settings.SweepStart), s.samples(seconds))
	s.amplitude = dsp.Amplitude(float64(p.Excitation.Level))
	if settings.Level != nil {
		s.amplitude = dsp.Amplitude(float64(*settings.Level))
	}
	s.lead = min(s.samples(0.015), int(s.sweep.Advance(2)/3))
	s.length = dsp.FastLength(s.lead + s.samples(settings.Response.Seconds()))
	s.hearings = make([][2]*hearing, len(p.Loudspeakers))
	return s
}

func (s *sounder) samples(seconds float64) int { return int(math.Round(seconds * s.p.Rate())) }

// flight is the time that the profile expects a loudspeaker's sound to take.
func (s *sounder) flight(m int) int {
	return s.samples(float64(s.p.Loudspeakers[m].Distance) / s.p.SpeedOfSound())
}

// expected is when a loudspeaker's sound should arrive, with the stream's present latency.
func (s *sounder) expected(m int) int {
	return s.marker.arrival - s.flight(s.marker.loudspeaker) + s.flight(m)
}

func (s *sounder) exchange(ctx context.Context, programme sweep.Programme, frames int) (capture.Inputs, error) {
	if err := ctx.Err(); err != nil {
		return capture.Inputs{}, err
	}
	in, err := s.x.Exchange(ctx, programme, frames)
	if err != nil {
		return in, fmt.Errorf("calibrating: %w", err)
	}
	for ear, samples := range in.Ears {
		if len(samples) < frames || !within(dsp.Energy(samples), 0, math.MaxFloat32) {
			return in, fmt.Errorf("the %s microphone's input is cut short or holds values that are not numbers; check the audio driver", earNames[ear])
		}
	}
	s.frames += frames
	return in, nil
}

func (s *sounder) prompt(ctx context.Context, format string, args ...any) error {
	if s.options.Prompt == nil {
		return nil
	}
	return s.options.Prompt(ctx, fmt.Sprintf(format, args...))
}

// pass measures loudspeakers through the microphones that stand at the centre now.
func (s *sounder) pass(ctx context.Context, ears, chosen []int, microphones [2]Microphone) error {
	which := "both microphones side by side"
	if len(ears) == 1 {
		which = "the " + earNames[ears[0]] + " microphone"
	}
	if err := s.prompt(ctx, "Put %s at the centre of the head's position, and leave the arc.", which); err != nil {
		return err
	}
	if err := s.limitLevel(ctx, ears, chosen, microphones); err != nil {
		return err
	}
	if err := s.findMarker(ctx, ears, chosen, s.amplitude); err != nil || s.marker == nil {
		return err
	}
	s.deconvolver = sweep.NewDeconvolver(s.sweep, s.amplitude, s.sweep.Frames+s.length+2*s.samples(slackSeconds))
	silence, err := s.exchange(ctx, nil, s.deconvolver.Len())
	if err != nil {
		return err
	}
	for _, ear := range ears {
		recording := silence.Ears[ear][:s.deconvolver.Len()]
		s.noise[ear] = newNoise(recording, s.deconvolver.Response(recording), s.p.Rate())
	}
	samples := s.sweep.Samples(s.amplitude)
	for _, m := range chosen {
		if err := s.sound(ctx, ears, m, samples); err != nil {
			return err
		}
		if s.done++; s.options.Progress != nil {
			s.options.Progress(s.done, s.total)
		}
	}
	return nil
}

// sound sweeps one loudspeaker. It does so again if the latency changed meanwhile, and once more
// if the driver complained or there was a stray noise: a rattle comes back, a slammed door does not.
func (s *sounder) sound(ctx context.Context, ears []int, m int, samples []float32) error {
	best, tries := math.Inf(1), 0
	for range maxAttempts {
		n := s.deconvolver.Len()
		first := max(0, s.expected(m)-s.samples(slackSeconds))
		markerAt := n + max(0, first-s.marker.arrival) + s.samples(slackSeconds)
		in, err := s.exchange(ctx, sweep.Programme{{Loudspeaker: m, Samples: samples}, s.marker.cue(markerAt)},
			markerAt+s.marker.arrival+s.marker.frames())
		if err != nil {
			return err
		}
		if !s.marker.steady(in, markerAt) {
			if err := s.followMarker(ctx); err != nil {
				return err
			}
			continue
		}
		var heard [2]*hearing
		stray := 0.0
		for _, ear := range ears {
			heard[ear] = s.hear(in.Ears[ear][first:first+n], first, m, s.noise[ear])
			stray = max(stray, heard[ear].strayShare())
		}
		suspect := stray > dsp.Power(float64(s.p.Calibration.Tolerances.Rattle))
		if in.Xruns > 0 {
			s.flagged++
			stray, suspect = stray+1, true
		}
		if stray < best {
			best = stray
			for _, ear := range ears {
				s.hearings[m][ear] = heard[ear]
			}
		}
		if tries++; !suspect || tries == 2 {
			break
		}
	}
	if tries == 0 {
		return fmt.Errorf("the latency changed during each of %d sweeps of loudspeaker %d: buffers are being lost, or input and output "+
			"run on different clocks; raise audio.buffer, close other programs, or lock the clocks", maxAttempts, m+1)
	}
	return nil
}

// findings reports what went wrong with the stream.
func (s *sounder) findings() verdict.Findings {
	findings := s.notes
	if s.slips > 0 {
		level := verdict.Good
		if s.slips > 2 {
			level = verdict.Doubtful
		}
		findings = append(findings, finding.LostBuffers.At(level,
			"the latency jumped during %d of the sweeps, which were repeated; in a turn a lost buffer spoils part of the take, so raise audio.buffer or close other programs", s.slips))
	}
	if s.flagged > 0 {
		findings = append(findings, finding.DriverXruns.At(verdict.Good,
			"the audio driver was late during %d of the sweeps; each such loudspeaker was swept twice", s.flagged))
	}
	if s.p.Audio.LoopbackInput != 0 && math.IsNaN(s.loopback) {
		findings = append(findings, finding.LoopbackSilent.At(verdict.Doubtful,
			"nothing came back from output %d on input %d, so distances are relative only; check the loopback cable",
			s.p.Audio.LoopbackOutput, s.p.Audio.LoopbackInput))
	}
	return findings
}

func (s *sounder) stimulus() Stimulus {
	return Stimulus{
		Seconds: float64(s.sweep.Frames) / s.p.Rate(),
		Start:   s.sweep.Start,
		Level:   dsp.AmplitudeDB(s.amplitude),
		Total:   float64(s.frames) / s.p.Rate(),
	}
}
