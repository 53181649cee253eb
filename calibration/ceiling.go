package calibration

import (
	"context"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

const (
	surveyLevel   = -20 // dB below the sweeps
	surveySeconds = 0.1
	// surveyMargin in dB allows for peaks narrower than the survey resolves.
	surveyMargin = 1
)

// limitLevel lowers the sweeps if they would pass the ceiling in dB SPL. That can be known only
// with a microphone's sensitivity, and is found from a quiet chirp of every loudspeaker.
func (s *sounder) limitLevel(ctx context.Context, ears, chosen []int, microphones [2]Microphone) error {
	ears = slices.DeleteFunc(slices.Clone(ears), func(ear int) bool { return microphones[ear].FullScale == 0 })
	if len(ears) == 0 || s.surveyed {
		return nil
	}
	s.surveyed = true
	quiet := s.amplitude * dsp.Amplitude(surveyLevel)
	// If a few loudspeakers are lost in the noise at this level, the sweeps will hardly be loud.
	few := slices.Compact([]int{chosen[0], chosen[len(chosen)/3], chosen[2*len(chosen)/3], chosen[len(chosen)-1]})
	if err := s.findMarker(ctx, ears, few, quiet); err != nil || s.marker == nil {
		return err
	}
	chirp := sweep.FullBand(s.p.Rate(), 100, s.samples(surveySeconds))
	slack := s.samples(slackSeconds)
	deconvolver := sweep.NewDeconvolver(chirp, quiet, chirp.Frames+2*slack)
	n, samples := deconvolver.Len(), chirp.Samples(quiet)
	var programme sweep.Programme
	latest := 0
	for i, m := range chosen {
		programme = append(programme, sweep.Cue{Loudspeaker: m, At: int64(i * n), Samples: samples})
		latest = max(latest, s.expected(m))
	}
	in, err := s.exchange(ctx, programme, len(chosen)*n+latest)
	if err != nil {
		return err
	}
	bands := newBands(s.p.Rate(), s.samples(0.02))
	loudest := float64(dsp.FloorDB)
	for i, m := range chosen {
		first := i*n + max(0, s.expected(m)-slack)
		for _, ear := range ears {
			response := deconvolver.Response(in.Ears[ear][first : first+n])
			_, at := dsp.Peak(highPassed(response, s.p.Rate()))
			direct := sweep.Taper(response.Cut(at-s.samples(0.001), s.samples(0.006)), s.samples(0.0005), s.samples(0.002))
			loudest = max(loudest, microphones[ear].FullScale+dsp.PowerDB(slices.Max(bands.powers(direct))))
		}
	}
	limit := float64(s.p.Limits.SPL)
	if excess := loudest + dsp.AmplitudeDB(s.amplitude) + surveyMargin - limit; excess > 0 {
		s.amplitude *= dsp.Amplitude(-excess)
		s.notes = append(s.notes, finding.SweepLowered.At(verdict.Good,
			"the sweeps were lowered by %.1f dB to stay below the %.0f dB SPL of limits.spl", excess, limit))
	}
	return nil
}
