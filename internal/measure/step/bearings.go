package step

import (
	"time"

	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/judge/precheck"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/rig"
)

// Bearings are what listening to the seated person has found, and what a recording goes by. A step
// that finds better ones returns them.
type Bearings struct {
	// Check is what the check found, and Options what it was told.
	Check   *record.Check
	Options precheck.Options
	// Arrival is the latest time in samples from playing one until it is recorded at the centre of
	// the head. Measured is when that was, by the stream's clock.
	Arrival  float64
	Measured time.Time
	// Zero is the tracker's reading while the head faces ahead.
	Zero pose.Rotation
}

// inputDelay is the frames that a sound takes from the ears into the callback, beyond the buffer.
// The head filters a sound when it arrives, so the flight time is no part of it.
func (b Bearings) inputDelay(p *rig.Profile, buffer int) float64 {
	if stated := p.Audio.InputLatency; stated != nil {
		return stated.Seconds() * p.Rate()
	}
	var roundTrip float64
	if b.Check.RoundTrip != nil {
		roundTrip = *b.Check.RoundTrip + b.Arrival - b.Check.Arrival
	} else {
		// The alignment makes every loudspeaker's sound arrive with that of the farthest.
		farthest := 0.0
		for _, l := range p.Loudspeakers {
			farthest = max(farthest, float64(l.Distance))
		}
		roundTrip = b.Arrival - farthest/p.SpeedOfSound()*p.Rate()
	}
	return max(0, roundTrip-float64(buffer)) / 2
}
