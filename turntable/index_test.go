package turntable_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"hrtfrig/turntable"
	"hrtfrig/verdict"
)

// sensor is an index sensor on an audio input.
type sensor struct {
	height, width, rise float64 // width and rise in seconds
	highPass            float64 // Hz
	hiss, hum           float64 // RMS, and amplitude at 50 Hz
}

func (s sensor) pulses(length float64, centres ...float64) []float64 {
	const rate = 16000
	random := rand.New(rand.NewPCG(1, 2))
	finder := turntable.NewPulseFinder(rate, 4*time.Second)
	samples, bias := make([]float32, int(length*rate)), 0.0
	for k := range samples {
		seconds, level := float64(k)/rate, 0.0
		for _, centre := range centres {
			level += s.height * min(1, max(0, 0.5+(s.width/2-math.Abs(seconds-centre))/(s.rise+1e-9)))
		}
		bias += (level - bias) * 2 * math.Pi * s.highPass / rate
		samples[k] = float32(level - bias + s.hiss*random.NormFloat64() + s.hum*math.Sin(2*math.Pi*50*seconds))
	}
	for block := range slices.Chunk(samples, 1001) {
		finder.Write(block)
	}
	return finder.Pulses()
}

func TestPulsesAreFoundAtTheirCentres(t *testing.T) {
	for name, s := range map[string]sensor{
		"clean":        {height: 0.5, width: 0.01},
		"negative":     {height: -0.5, width: 0.01, highPass: 20, hiss: 0.001},
		"wide":         {height: 0.3, width: 0.3, highPass: 20, hiss: 0.02, hum: 0.05},
		"narrow":       {height: 0.5, width: 0.0003, highPass: 5, hiss: 0.005},
		"faint":        {height: 0.01, width: 0.05, highPass: 10, hiss: 0.0003},
		"slow to rise": {height: 0.8, width: 0.1, rise: 0.004, highPass: 5, hiss: 0.002},
	} {
		// The last pulse is cut by the end of the recording.
		got := s.pulses(9, 0.5, 4.52, 8.541, 9)
		if !slices.EqualFunc(got, []float64{0.5, 4.52, 8.541}, func(a, b float64) bool { return math.Abs(a-b) < 0.002 }) {
			t.Errorf("%s: got %v", name, got)
		}
		if got := s.pulses(9); len(got) > 0 {
			t.Errorf("%s: found %v in noise alone", name, got)
		}
	}
}

func TestFreeRunningAngles(t *testing.T) {
	for name, c := range map[string]struct {
		run   turntable.FreeRun
		at11s float64
		code  string
		level verdict.Level
	}{
		"stated":     {turntable.FreeRun{}, 180, "angles-stated", verdict.Good},
		"no pulse":   {turntable.FreeRun{Indexed: true, Clockwise: true}, -180, "index-missing", verdict.Doubtful},
		"one pulse":  {turntable.FreeRun{Pulses: []float64{6}, IndexAngle: -260}, 190, "index-once", verdict.Doubtful},
		"two pulses": {turntable.FreeRun{Pulses: []float64{2, 20}, IndexAngle: 5, Clockwise: true}, -175, "", verdict.Good},
		"stray":      {turntable.FreeRun{Pulses: []float64{1, 9, 21}}, 180, "index-irregular", verdict.Failed},
	} {
		c.run.Start, c.run.End, c.run.Revolution = 1, 24, 20*time.Second
		readings, findings, err := c.run.Readings()
		must(t, err)
		track, err := turntable.FitTrack(readings)
		must(t, err)
		first, last := track.Span()
		if math.Abs(track.At(11)-c.at11s) > 1e-9 || first != 1 || last != 24 ||
			findings.Worst() != c.level || findings.Has(c.code) != (c.code != "") {
			t.Errorf("%s: %v, %v", name, readings, findings)
		}
	}
}

func TestIndexCorrectsOrContradictsATrack(t *testing.T) {
	track, err := turntable.FitTrack(pairs(0, -20, 22, 376))
	must(t, err)
	for name, c := range map[string]struct {
		pulses []float64
		shift  float64
		level  verdict.Level
	}{
		"offset": {[]float64{1, 21}, 2, verdict.Good}, "far off": {[]float64{2.5}, -25, verdict.Doubtful},
		"none": {nil, 0, verdict.Doubtful}, "slipped": {[]float64{1, 21.5}, 0, verdict.Failed},
	} {
		aligned, shift, findings := track.AlignedToIndex(c.pulses, 0)
		if math.Abs(shift-c.shift) > 1e-9 || math.Abs(aligned.At(7)-track.At(7)-c.shift) > 1e-9 || findings.Worst() != c.level {
			t.Errorf("%s: shifted by %g°: %v", name, shift, findings)
		}
	}
}
