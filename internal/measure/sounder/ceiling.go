package sounder

import (
	"context"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/bands"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/estimate/speaker"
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
func (s *Sounder) limitLevel(ctx context.Context, ears, chosen []int, fullScale [2]float64) error {
	ears = slices.DeleteFunc(slices.Clone(ears), func(ear int) bool { return fullScale[ear] == 0 })
	if len(ears) == 0 || s.surveyed {
		return nil
	}
	s.surveyed = true
	quiet := s.Amplitude * dsp.Amplitude(surveyLevel)
	// If a few loudspeakers are lost in the noise at this level, the sweeps will hardly be loud.
	few := slices.Compact([]int{chosen[0], chosen[len(chosen)/3], chosen[2*len(chosen)/3], chosen[len(chosen)-1]})
	if err := s.findMarker(ctx, ears, few, quiet); err != nil || s.marker == nil {
		return err
	}
	chirp := sweep.FullBand(s.Rate, 100, s.Samples(surveySeconds))
	slack := s.Samples(slackSeconds)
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
	meter := bands.NewMeter(s.Rate, s.Samples(0.02))
	loudest := float64(dsp.FloorDB)
	for i, m := range chosen {
		first := i*n + max(0, s.expected(m)-slack)
		for _, ear := range ears {
			response := deconvolver.Response(in.Ears[ear][first : first+n])
			_, at := dsp.Peak(speaker.HighPassed(response, s.Rate))
			direct := sweep.Taper(response.Cut(at-s.Samples(0.001), s.Samples(0.006)), s.Samples(0.0005), s.Samples(0.002))
			loudest = max(loudest, fullScale[ear]+dsp.PowerDB(slices.Max(meter.Powers(direct))))
		}
	}
	limit := float64(s.p.Limits.SPL)
	if excess := loudest + dsp.AmplitudeDB(s.Amplitude) + surveyMargin - limit; excess > 0 {
		s.Amplitude *= dsp.Amplitude(-excess)
		s.Findings = append(s.Findings, finding.SweepLowered.At(verdict.Good,
			"the sweeps were lowered by %.1f dB to stay below the %.0f dB SPL of limits.spl", excess, limit))
	}
	return nil
}
