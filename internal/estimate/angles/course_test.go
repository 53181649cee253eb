package angles

import (
	"math"
	"slices"
	"testing"

	"hrtfrig/identify"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/turntable"
)

const testRate = 1000

// imported is a foreign take whose azimuth goes through the corners at 20 deg/s.
func imported(t *testing.T, corners ...float64) *sessiondir.Folder {
	readings := []turntable.Reading{{Degrees: corners[0]}}
	for _, corner := range corners[1:] {
		for last := readings[len(readings)-1]; math.Abs(corner-last.Degrees) > 0.5; last = readings[len(readings)-1] {
			step := math.Copysign(1, corner-last.Degrees)
			readings = append(readings, turntable.Reading{Seconds: last.Seconds + 0.05, Degrees: last.Degrees + step})
		}
	}
	f := &sessiondir.Folder{Path: t.TempDir()}
	f.Manifest.SampleRate, f.Manifest.Frames = testRate, int64(readings[len(readings)-1].Seconds*testRate)
	if err := f.WriteAngles(readings); err != nil {
		t.Fatal(err)
	}
	return f
}

func TestALogThatTurnsRoundHasPasses(t *testing.T) {
	for name, c := range map[string]struct{ corners, ends []float64 }{
		"one way":               {[]float64{0, 370}, []float64{18.5}},
		"there and back":        {[]float64{0, -380, 0}, []float64{19, 38}},
		"three times":           {[]float64{0, 360, 0, 360}, []float64{18, 36, 54}},
		"overshoot":             {[]float64{0, 368, 360}, []float64{18.8}},
		"to one side first":     {[]float64{0, 180, -180}, []float64{27}},
		"a run-up, there, back": {[]float64{0, -20, 380, 0}, []float64{21, 40}},
		"half a turn and back":  {[]float64{0, 180, 0}, []float64{9, 18}},
	} {
		course, err := Fit(imported(t, c.corners...), 1)
		if err != nil {
			t.Fatal(err)
		}
		near := func(pass identify.Span, end float64) bool { return math.Abs(float64(pass.End)/testRate-end) < 0.1 }
		if !slices.EqualFunc(course.Passes, c.ends, near) || course.Usable != course.Passes[0] {
			t.Errorf("%s: the passes are %v, and %v is usable", name, course.Passes, course.Usable)
		}
	}
}
