// Package headphones measures headphones through the ear microphones, and designs the filter that
// makes them neutral for listening through HRTFs taken with the same microphones.
package headphones

import (
	"context"
	"errors"
	"fmt"
	"math"

	"hrtfrig/capture"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/rig"
)

const (
	sweepSeconds      = 1
	maxLatencySeconds = 1.2
	// responseSeconds of each response are kept, the first tenth of them before its peak.
	responseSeconds = 0.06
	// leastCrest is the least peak over RMS of a response that counts as heard.
	leastCrest = 30
	// quietLevel in dB is how far below the sweeps the level is tried out.
	quietLevel = -20
)

var sides = [2]string{"left", "right"}

// Seating is each earphone's impulse response at its own ear, for one time of putting them on.
type Seating [2][]float64

// Options are what Measure needs beyond the profile.
type Options struct {
	// FullScale is the dB SPL of a full-scale sine at each microphone; 0 if unknown.
	FullScale [2]float64
	// Prompt asks for the headphones to be put on, and waits for that. It may be nil.
	Prompt func(ctx context.Context, instruction string) error
}

// Profile is p with the left and right earphone as its only loudspeakers, for opening a stream.
func Profile(p *rig.Profile, simulated bool) (*rig.Profile, error) {
	outputs := [2]int{p.Calibration.Headphones.LeftOutput, p.Calibration.Headphones.RightOutput}
	if outputs[0] == 0 {
		if !simulated && !p.Simulated() {
			return nil, errors.New("the profile does not say where the headphones are plugged in; " +
				"set calibration.headphones.left_output and right_output")
		}
		outputs = [2]int{1, 2}
	}
	phones := *p
	phones.Audio.LoopbackOutput, phones.Audio.LoopbackInput = 0, 0
	phones.Excitation.Level = p.Calibration.Headphones.Level
	phones.Loudspeakers = []rig.Loudspeaker{
		{Output: outputs[0], Azimuth: 90, Distance: 0.1, Count: 1},
		{Output: outputs[1], Azimuth: -90, Distance: 0.1, Count: 1},
	}
	return &phones, nil
}

// Measure sweeps both earphones once for each seating, through a stream opened for Profile.
// It returns the level that the sweeps had, which is lowered if it would pass the ceiling in dB SPL.
func Measure(ctx context.Context, x capture.Exchanger, p *rig.Profile, o Options) (seatings []Seating, level float64, err error) {
	settings := p.Calibration.Headphones
	level = float64(settings.Level)
	for i := range settings.Seatings {
		if o.Prompt != nil {
			instruction := "Take the headphones off and put them on again, without moving the microphones."
			if i == 0 {
				instruction = "With the microphones in the ears, put the headphones on."
			}
			if err := o.Prompt(ctx, fmt.Sprintf("Seating %d of %d: %s", i+1, settings.Seatings, instruction)); err != nil {
				return nil, 0, err
			}
		}
		if i == 0 {
			level, err = limitLevel(ctx, x, p, o.FullScale, level)
			if err != nil {
				return nil, 0, err
			}
		}
		var seating Seating
		for side := range seating {
			seating[side], err = sound(ctx, x, p.Rate(), side, level)
			if err != nil {
				return nil, 0, err
			}
		}
		seatings = append(seatings, seating)
	}
	return seatings, level, nil
}

var errUnheard = errors.New("is not heard; check its plug, its output in the profile and the microphone, " +
	"or raise calibration.headphones.level")

// limitLevel finds from a quiet sweep the highest level, up to the one wanted, within limits.spl.
func limitLevel(ctx context.Context, x capture.Exchanger, p *rig.Profile, fullScale [2]float64, wanted float64) (float64, error) {
	level := wanted
	for side, spl := range fullScale {
		if spl == 0 {
			continue
		}
		response, err := sound(ctx, x, p.Rate(), side, wanted+quietLevel)
		if errors.Is(err, errUnheard) {
			continue // then the sweeps will hardly be loud
		} else if err != nil {
			return 0, err
		}
		const margin = 1 // dB, for other seatings
		level = min(level, float64(p.Limits.SPL)-margin-spl-newGrid(p.Rate(), len(response)).loudest(response))
	}
	return level, nil
}

// sound sweeps one earphone, and again if the driver may have lost samples.
func sound(ctx context.Context, x capture.Exchanger, rate float64, side int, level float64) ([]float64, error) {
	s, amplitude := sweep.FullBand(rate, 15, int(sweepSeconds*rate)), dsp.Amplitude(level)
	deconvolver := sweep.NewDeconvolver(s, amplitude, s.Frames+int(maxLatencySeconds*rate))
	var in capture.Inputs
	for range 2 {
		var err error
		in, err = x.Exchange(ctx, sweep.Programme{{Loudspeaker: side, Samples: s.Samples(amplitude)}}, deconvolver.Len())
		if err != nil {
			return nil, fmt.Errorf("measuring the headphones: %w", err)
		}
		if in.Xruns == 0 {
			break
		}
	}
	if peak, _ := dsp.Peak(in.Ears[side]); peak >= 0.999 {
		return nil, fmt.Errorf("the %s microphone clips; lower calibration.headphones.level", sides[side])
	}
	own := deconvolver.Response(in.Ears[side])
	peak, at := dsp.Peak(own)
	heard := func(response []float64, peak float64) bool {
		return peak > leastCrest*math.Sqrt(dsp.Energy(response)/float64(len(response)))
	}
	other := deconvolver.Response(in.Ears[1-side])
	otherPeak, _ := dsp.Peak(other)
	switch {
	case heard(other, otherPeak) && otherPeak > 2*peak:
		return nil, fmt.Errorf("the %s earphone is heard at the %s ear; turn the headphones round, "+
			"or check the outputs and inputs in the profile", sides[side], sides[1-side])
	case !heard(own, peak):
		return nil, fmt.Errorf("the %s earphone %w", sides[side], errUnheard)
	case otherPeak > peak/2:
		return nil, fmt.Errorf("the %s earphone is about as loud at both ears; check that the headphones are on, "+
			"and that the output is theirs and not mono", sides[side])
	}
	return cut(own.Cut, at, rate), nil
}

// cut takes what is kept of a response whose sound comes at a tap.
func cut(from func(first, n int) []float64, at int, rate float64) []float64 {
	n := int(responseSeconds * rate)
	return sweep.Taper(from(at-n/10, n), n/20, n/2)
}
