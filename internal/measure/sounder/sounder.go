// Package sounder sweeps a rig's loudspeakers one by one, and keeps what the microphones heard of each.
// Times are in samples unless their name says otherwise.
package sounder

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
	// maxAttempts bounds how often one loudspeaker is swept while the latency changes, and mostSpoilt how many of its
	// sweeps a late driver may spoil besides. A computer whose every core is busy spoils up to two in three.
	maxAttempts, mostSpoilt = 4, 16
	// slackSeconds is how far from its expected time a sound is looked for: 7 m of air.
	slackSeconds = 0.02
	// clipLevel is where a converter has run out of range.
	clipLevel = 0.999
)

var earNames = [2]string{"left", "right"}

// Sounding is what was played and heard.
type Sounding struct {
	Rate      float64 // Hz
	Sweep     sweep.Sweep
	Amplitude float64
	// InTurn is set if the microphones stood at the centre one after the other.
	InTurn bool
	// The part of a response that is kept has Length samples, of which Lead precede the arrival.
	Lead, Length int
	// Loopback is the latency that the loopback showed; NaN without one.
	Loopback float64

	Hearings [][2]*Hearing // by loudspeaker and ear; nil if not measured
	Noise    [2]*Noise
	// Frames is how long it all took.
	Frames int
	// Findings say what went wrong with the stream.
	Findings verdict.Findings
}

// Samples rounds a time in seconds.
func (s *Sounding) Samples(seconds float64) int { return int(math.Round(seconds * s.Rate)) }

// Options are all optional.
type Options struct {
	// Prompt asks the technician to do something and waits until it is done.
	Prompt func(ctx context.Context, instruction string) error
	// SetCalibrator puts a simulated calibrator on a microphone, or takes it off.
	SetCalibrator func(ear int, on bool)
	// Progress hears of each sweep that is finished.
	Progress func(done, total int)
}

// Sounder makes one Sounding.
type Sounder struct {
	Sounding
	x       capture.Exchanger
	p       *rig.Profile
	options Options

	surveyed bool
	// deconvolver is for the sweep at its amplitude.
	deconvolver *sweep.Deconvolver
	marker      *marker
	// slip is the sum of the latency's changes since it was first found.
	slip int

	done, total    int
	slips, flagged int
}

// New plays nothing yet. The stream must apply the profile's fixed gains, and no alignment.
func New(x capture.Exchanger, p *rig.Profile, o Options) *Sounder {
	settings := p.Calibration
	s := &Sounder{x: x, p: p, options: o}
	s.Rate, s.InTurn, s.Loopback = p.Rate(), settings.Microphones == "in-turn", math.NaN()
	seconds := settings.Sweep.Seconds()
	if s.InTurn {
		seconds /= 2
	}
	s.Sweep = sweep.FullBand(p.Rate(), float64(settings.SweepStart), s.Samples(seconds))
	s.Amplitude = dsp.Amplitude(float64(p.Excitation.Level))
	if settings.Level != nil {
		s.Amplitude = dsp.Amplitude(float64(*settings.Level))
	}
	s.Lead = min(s.Samples(0.015), int(s.Sweep.Advance(2)/3))
	s.Length = dsp.FastLength(s.Lead + s.Samples(settings.Response.Seconds()))
	s.Hearings = make([][2]*Hearing, len(p.Loudspeakers))
	return s
}

// Sound sweeps the chosen loudspeakers, counted from 0. fullScale is each microphone's in dB SPL, or 0.
func (s *Sounder) Sound(ctx context.Context, chosen []int, fullScale [2]float64) (*Sounding, error) {
	passes := [][]int{{0, 1}}
	if s.InTurn {
		passes = [][]int{{0}, {1}}
	}
	s.total = len(passes) * len(chosen)
	for _, ears := range passes {
		if err := s.pass(ctx, ears, chosen, fullScale); err != nil {
			return nil, err
		}
	}
	s.Findings = append(s.Findings, s.streamFindings()...)
	return &s.Sounding, nil
}

// flight is the time that the profile expects a loudspeaker's sound to take.
func (s *Sounder) flight(m int) int {
	return s.Samples(float64(s.p.Loudspeakers[m].Distance) / s.p.SpeedOfSound())
}

// expected is when a loudspeaker's sound should arrive, with the stream's present latency.
func (s *Sounder) expected(m int) int {
	return s.marker.arrival - s.flight(s.marker.loudspeaker) + s.flight(m)
}

func (s *Sounder) exchange(ctx context.Context, programme sweep.Programme, frames int) (capture.Inputs, error) {
	if err := ctx.Err(); err != nil {
		return capture.Inputs{}, err
	}
	in, err := s.x.Exchange(ctx, programme, frames)
	if err != nil {
		return in, fmt.Errorf("calibrating: %w", err)
	}
	for ear, samples := range in.Ears {
		if finite := dsp.Energy(samples) <= math.MaxFloat32; len(samples) < frames || !finite {
			return in, fmt.Errorf("the %s microphone's input is cut short or holds values that are not numbers; check the audio driver",
				earNames[ear])
		}
	}
	s.Frames += frames
	return in, nil
}

func (s *Sounder) prompt(ctx context.Context, format string, args ...any) error {
	if s.options.Prompt == nil {
		return nil
	}
	return s.options.Prompt(ctx, fmt.Sprintf(format, args...))
}

// pass measures loudspeakers through the microphones that stand at the centre now.
func (s *Sounder) pass(ctx context.Context, ears, chosen []int, fullScale [2]float64) error {
	which := "both microphones side by side"
	if len(ears) == 1 {
		which = "the " + earNames[ears[0]] + " microphone"
	}
	if err := s.prompt(ctx, "Put %s at the centre of the head's position, and leave the arc.", which); err != nil {
		return err
	}
	if err := s.limitLevel(ctx, ears, chosen, fullScale); err != nil {
		return err
	}
	if err := s.findMarker(ctx, ears, chosen, s.Amplitude); err != nil || s.marker == nil {
		return err
	}
	// All responses have one length, so the first microphone to be heard decides.
	if s.deconvolver == nil {
		s.Length = max(s.Length, dsp.FastLength(s.Lead+s.marker.ringing))
	}
	s.deconvolver = sweep.NewDeconvolver(s.Sweep, s.Amplitude, s.Sweep.Frames+s.Length+2*s.Samples(slackSeconds))
	silence, err := s.exchange(ctx, nil, s.deconvolver.Len())
	if err != nil {
		return err
	}
	for _, ear := range ears {
		recording := silence.Ears[ear][:s.deconvolver.Len()]
		s.Noise[ear] = newNoise(recording, s.deconvolver.Response(recording), s.Rate)
	}
	samples := s.Sweep.Samples(s.Amplitude)
	for _, m := range chosen {
		if err := s.sound(ctx, ears, m, samples); err != nil {
			return err
		}
		s.done++
		if s.options.Progress != nil {
			s.options.Progress(s.done, s.total)
		}
	}
	return nil
}

// sound sweeps one loudspeaker. It does so again if the latency changed meanwhile or the driver was late, and once
// more if there was a stray noise: a rattle comes back, a slammed door does not.
func (s *Sounder) sound(ctx context.Context, ears []int, m int, samples []float32) error {
	best, tries, spoilt := math.Inf(1), 0, 0
	for attempt := 0; attempt < maxAttempts+spoilt && spoilt < mostSpoilt; attempt++ {
		n := s.deconvolver.Len()
		first := max(0, s.expected(m)-s.Samples(slackSeconds))
		markerAt := n + max(0, first-s.marker.arrival) + s.Samples(slackSeconds)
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
		var heard [2]*Hearing
		stray := 0.0
		for _, ear := range ears {
			heard[ear] = s.hear(in.Ears[ear][first:first+n], first, m, s.Noise[ear])
			stray = max(stray, heard[ear].StrayShare())
		}
		suspect := stray > dsp.Power(float64(s.p.Calibration.Tolerances.Rattle))
		if in.Xruns > 0 {
			s.flagged++
			if suspect {
				spoilt++
				continue
			}
			stray, suspect = stray+1, true
		}
		// A click does not come twice alike, so two sweeps that agree are sound whatever the driver said.
		confirmed := tries > 0 && heard[ears[0]].agrees(s.Hearings[m][ears[0]], s.Noise[ears[0]])
		if stray < best {
			best = stray
			for _, ear := range ears {
				s.Hearings[m][ear] = heard[ear]
			}
		}
		tries++
		if punctual := best < 1; !suspect || tries >= 2 && punctual || confirmed {
			break
		}
	}
	if tries == 0 && spoilt == mostSpoilt {
		return fmt.Errorf("the audio driver was late during each of %d sweeps of loudspeaker %d, whose clicks would pass for a rattle; "+
			"raise audio.buffer, or close other programs", spoilt, m+1)
	}
	if tries == 0 {
		return fmt.Errorf("the latency changed during each of %d sweeps of loudspeaker %d: buffers are being lost, or input and output "+
			"run on different clocks; raise audio.buffer, close other programs, or lock the clocks", maxAttempts, m+1)
	}
	return nil
}

func (s *Sounder) streamFindings() (findings verdict.Findings) {
	if s.slips > 0 {
		level := verdict.Good
		if s.slips > 2 {
			level = verdict.Doubtful
		}
		findings = append(findings, finding.LostBuffers.At(level,
			"the latency jumped during %d of the sweeps, which were repeated; in a turn a lost buffer spoils part of the take, "+
				"so raise audio.buffer or close other programs", s.slips))
	}
	if s.flagged > 0 {
		findings = append(findings, finding.DriverXruns.At(verdict.Good,
			"the audio driver was late during %d of the sweeps; those loudspeakers were swept again", s.flagged))
	}
	if s.p.Audio.LoopbackInput != 0 && math.IsNaN(s.Loopback) {
		findings = append(findings, finding.LoopbackSilent.At(verdict.Doubtful,
			"nothing came back from output %d on input %d, so distances are relative only; check the loopback cable",
			s.p.Audio.LoopbackOutput, s.p.Audio.LoopbackInput))
	}
	return findings
}
