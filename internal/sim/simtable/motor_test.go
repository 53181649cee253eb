package simtable

import (
	"math"
	"testing"
	"time"
)

func TestMotorFollowsTheTrapezoid(t *testing.T) {
	var m Motor
	start := time.Unix(0, 0)
	check := func(angle func(time.Time) float64, want map[float64]float64) {
		t.Helper()
		for seconds, degrees := range want {
			if got := angle(after(start, seconds)); math.Abs(got-degrees) > 1e-6 {
				t.Errorf("%g° after %g s, want %g°", got, seconds, degrees)
			}
		}
	}
	m.MoveTo(start, 100, 20, 10) // ramps of 2 s and 20°, and 3 s between them
	check(m.Count, map[float64]float64{1: 5, 2: 20, 5: 80, 6: 95, 7: 100, 9: 100})

	m.Couple(after(start, 3), 0)
	m.Stop(after(start, 4))
	check(m.Count, map[float64]float64{4: 60, 5: 75, 9: 80})
	check(m.TrueAngle, map[float64]float64{2: 20, 3: 40, 9: 40})
	if !m.Moving(after(start, 5.9)) || m.Moving(after(start, 6.1)) {
		t.Error("it should come to rest after 6 s")
	}
}
