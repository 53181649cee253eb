package simhead

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"hrtfrig/rig"
)

func TestEachAxisSwaysByItselfAsMuchAsIsAsked(t *testing.T) {
	p := &rig.Profile{Simulation: rig.Simulation{Seed: 3, Person: rig.SimulatedPerson{Sway: 0.5}}}
	sway := newSway(p)
	var axes [6][]float64
	for seconds := 0.0; seconds < 5000; seconds += 0.7 {
		s := sway(seconds)
		for i, v := range []float64{s.Yaw, s.Pitch, s.Roll, s.Offset.X / 0.002, s.Offset.Y / 0.002, s.Offset.Z / 0.002} {
			axes[i] = append(axes[i], v)
		}
	}
	for i, axis := range axes {
		deviation, likeness := stat.StdDev(axis, nil), stat.Correlation(axis, axes[(i+1)%len(axes)], nil)
		if math.Abs(deviation-0.5) > 0.02 || math.Abs(likeness) > 0.3 {
			t.Errorf("axis %d has an RMS of %.3f, and a correlation of %.2f with the next", i, deviation, likeness)
		}
	}
}
