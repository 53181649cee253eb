package turntable_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"hrtfrig/turntable"
)

// The log of a turn that is recorded there and back, from rest to rest: a course and its mirror image.
func TestTrackHoldsThroughAReversal(t *testing.T) {
	for name, c := range map[string]struct {
		course
		logger
		rms, worst float64 // degrees
	}{
		"exact, no rest": {course{20, 0, 15, 0, 0}, logger{interval: 0.04}, 0.001, 0.005},
		"steps, no rest": {course{20, 0, 15, 0.05, 6}, logger{interval: 0.04, jitter: 0.002, step: 0.004}, 0.05, 0.15},
		"tenths, a rest": {course{20, 0.3, 15, 0.05, 6}, logger{interval: 0.1, jitter: 0.003, step: 0.1, lost: 0.05}, 0.05, 0.25},
		"a sharp ramp":   {course{20, 0, 120, 0, 0}, logger{interval: 0.04, jitter: 0.002, step: 0.005}, 0.05, 0.25},
		// A lost reading hides a whole ramp in a gap of h = 1 s, which may cost a·h²/8 = 0.375° there.
		"two polls a sec": {course{150, 0.5, 3, 0.05, 6}, logger{interval: 0.5, jitter: 0.005, step: 0.1, lost: 0.1}, 0.05, 0.375},
	} {
		t.Run(name, func(t *testing.T) {
			apex := c.length()
			truth := func(seconds float64) float64 { return c.at(apex - math.Abs(seconds-apex)) }
			for seed := range uint64(5) {
				random := rand.New(rand.NewPCG(seed, 2))
				var readings []turntable.Reading
				for seconds := -2.0; seconds < 2*apex+2; seconds += c.interval {
					degrees := truth(seconds + c.jitter*random.NormFloat64())
					if c.step > 0 {
						degrees = math.Round(degrees/c.step) * c.step
					}
					if random.Float64() >= c.lost {
						readings = append(readings, turntable.Reading{Seconds: seconds, Degrees: math.Mod(degrees, 360)})
					}
				}
				track, err := turntable.FitTrack(turntable.Unwrap(readings))
				must(t, err)
				const count = 10000
				var squares, worst float64
				first, last := track.Span()
				for i := range count {
					seconds := first + (last-first)*float64(i)/count
					miss := math.Abs(track.At(seconds) - truth(seconds))
					squares, worst = squares+miss*miss, max(worst, miss)
				}
				rms := math.Sqrt(squares / count)
				t.Logf("%.4f° RMS, %.4f° at worst", rms, worst)
				if !(rms <= c.rms && worst <= c.worst) || track.Outliers > 0 {
					t.Errorf("want %g° and %g° at most, and no outlier (%d)", c.rms, c.worst, track.Outliers)
				}
			}
		})
	}
}
