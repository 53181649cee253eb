package tracker

import (
	"context"
	"fmt"
	"time"

	"hrtfrig/internal/dsp/pose"
)

const (
	stillFor = 600 * time.Millisecond
	// A head is still if the two halves of that time agree, and no reading strays far, in degrees.
	stillWithin, strayWithin = 1, 5
	holdPoll                 = 50 * time.Millisecond
	// A board that reboots when its port is opened needs about 2 s.
	silencePatience = 5 * time.Second
	motionPatience  = 15 * time.Second
)

// Held is a pose that the head kept.
type Held struct {
	Rotation pose.Rotation // the mean
	Values   []float64     // those of the reading nearest to it
	Rate     float64       // readings per second
}

// Hold waits until the head has been still for a moment, from now on.
func Hold(ctx context.Context, clock Clock, source Source) (Held, error) {
	if _, err := source.Drain(); err != nil {
		return Held{}, err
	}
	var recent []Sample
	start := clock.Now()
	for heard := start; ; {
		if err := clock.Sleep(ctx, holdPoll); err != nil {
			return Held{}, err
		}
		samples, err := source.Drain()
		if err != nil {
			return Held{}, err
		}
		recent = append(recent, samples...)
		if len(samples) > 0 {
			heard = clock.Now()
		}
		for len(recent) > 4 && recent[len(recent)-1].Arrived.Sub(recent[1].Arrived) >= stillFor {
			recent = recent[1:]
		}
		if held, still := holding(recent); still {
			return held, nil
		}
		switch now := clock.Now(); {
		case now.Sub(heard) > silencePatience:
			return Held{}, silenceError(source)
		case now.Sub(start) > motionPatience:
			return Held{}, fmt.Errorf("the head did not keep still within %v; "+
				"hold it still for a second, and check that the tracker sits firmly", motionPatience)
		}
	}
}

func holding(samples []Sample) (Held, bool) {
	n := len(samples)
	if n < 4 || samples[n-1].Arrived.Sub(samples[0].Arrived) < stillFor {
		return Held{}, false
	}
	rotations := make([]pose.Rotation, n)
	for i, s := range samples {
		rotations[i] = s.Rotation
	}
	mean, stray := pose.Mean(rotations)
	early, _ := pose.Mean(rotations[:n/2])
	late, _ := pose.Mean(rotations[n/2:])
	nearest := samples[0]
	for _, s := range samples {
		if mean.To(s.Rotation) < mean.To(nearest.Rotation) {
			nearest = s
		}
	}
	rate := float64(n-1) / samples[n-1].Arrived.Sub(samples[0].Arrived).Seconds()
	return Held{mean, nearest.Values, rate}, early.To(late) < stillWithin && stray < strayWithin
}

func silenceError(source Source) error {
	cure := "start its sender, and have it send there"
	switch c := source.Counts(); {
	case c.Poses > 0:
		cure = "it sent some before, so check its battery, cable and sender"
	case c.Malformed > 0:
		cure = fmt.Sprintf("%d packets were malformed, so check tracker.driver and tracker.baud", c.Malformed)
	case c.Ignored > 0:
		cure = fmt.Sprintf("%d packets held something else, so check tracker.osc_address and tracker.axes", c.Ignored)
	}
	return fmt.Errorf("no pose came from the tracker (%s) for %v; %s", source, silencePatience, cure)
}
