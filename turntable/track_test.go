package turntable_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"hrtfrig/turntable"
)

// course is a turn in closed form: rest, ramp, run, ramp, rest.
type course struct {
	revolution, rest float64 // seconds
	acceleration     float64 // deg/s²; 0 for a table that is always at speed
	ripple, cycles   float64 // share of the speed, and cycles per turn
}

func (c course) length() float64 {
	if c.acceleration == 0 {
		return c.revolution * 1.1
	}
	return 2*c.rest + 360/c.revolution/c.acceleration + c.revolution*1.1
}

func (c course) at(t float64) float64 {
	speed := 360 / c.revolution
	angle := speed * t
	if c.acceleration > 0 {
		square := func(from float64) float64 { return c.acceleration / 2 * math.Pow(max(0, t-from), 2) }
		ramp, brake := speed/c.acceleration, c.rest+c.revolution*1.1
		angle = square(c.rest) - square(c.rest+ramp) - square(brake) + square(brake+ramp)
		if t > brake+ramp {
			angle = 396
		}
	}
	if k := c.cycles * math.Pi / 180; c.ripple > 0 {
		angle += c.ripple / k * math.Sin(k*angle)
	}
	return angle
}

// logger spoils a course as links and controllers do.
type logger struct {
	interval, jitter, stamp float64 // seconds: between readings, RMS error, step of the time stamps
	step                    float64 // degrees
	lost, wild, late        float64 // shares of the readings
}

func (l logger) log(c course, seed uint64) []turntable.Reading {
	random := rand.New(rand.NewPCG(seed, 1))
	var readings []turntable.Reading
	for i := 0.0; i*l.interval <= c.length(); i++ {
		r := turntable.Reading{Seconds: i * l.interval, Degrees: c.at(i*l.interval + l.jitter*random.NormFloat64())}
		switch chance := random.Float64(); {
		case chance < l.lost:
			continue
		case chance < l.lost+l.wild:
			r.Degrees = 360 * random.Float64()
		case chance < l.lost+l.wild+l.late:
			r.Degrees = c.at(r.Seconds - 0.1*random.Float64())
		}
		if l.step > 0 {
			r.Degrees = math.Round(r.Degrees/l.step) * l.step
		}
		if l.stamp > 0 {
			r.Seconds = math.Round(r.Seconds/l.stamp) * l.stamp
		}
		r.Degrees = math.Mod(r.Degrees+720, 360)
		readings = append(readings, r)
	}
	return readings
}

// misfit is the RMS and the greatest error, whole turns of offset apart.
func misfit(track *turntable.Track, c course) (rms, worst float64) {
	const count = 20000
	first, last := track.Span()
	turns := 360 * math.Round((track.At((first+last)/2)-c.at((first+last)/2))/360)
	for i := range count {
		seconds := first + (last-first)*float64(i)/count
		e := math.Abs(track.At(seconds) - turns - c.at(seconds))
		rms, worst = rms+e*e/count, max(worst, e)
	}
	return math.Sqrt(rms), worst
}

var (
	steady  = course{revolution: 20}
	ramped  = course{revolution: 20, rest: 2.013, acceleration: 15}
	rippled = course{revolution: 20, rest: 2.013, acceleration: 15, ripple: 0.05, cycles: 6}
)

func TestTrackFollowsSpoiltLogs(t *testing.T) {
	rough := logger{interval: 0.1, jitter: 0.003, step: 0.1, lost: 0.05, wild: 0.01, late: 0.02}
	for name, c := range map[string]struct {
		course
		logger
	}{
		"steady":           {steady, rough},
		"ramps":            {ramped, rough},
		"ripple":           {rippled, rough},
		"fast ripple":      {course{20, 2, 15, 0.05, 20}, logger{interval: 0.05, jitter: 0.003, step: 0.1}},
		"long rests":       {course{20, 60, 15, 0.05, 3}, rough},
		"10 ms jitter":     {ramped, logger{interval: 0.05, jitter: 0.01, step: 0.1}},
		"repeated stamps":  {rippled, logger{interval: 0.004, stamp: 0.0156, step: 0.1}},
		"two polls a sec":  {course{150, 2, 3, 0.05, 6}, logger{interval: 0.5, jitter: 0.005, step: 0.1, lost: 0.1}},
		"staircase":        {course{900, 3, 15, 0.05, 6}, logger{interval: 0.05, jitter: 0.003, step: 0.1, lost: 0.02, wild: 0.001}},
		"steps that beat":  {course{revolution: 19.95}, logger{interval: 0.05, step: 0.1}},
		"whole degrees":    {course{revolution: 61}, logger{interval: 0.05, step: 1}},
		"ripple, but fine": {rippled, logger{interval: 0.1, jitter: 0.001, step: 0.005}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const seeds = 10
			var mean, highest float64
			for seed := range uint64(seeds) {
				track, err := turntable.FitTrack(turntable.Unwrap(c.log(c.course, seed)))
				must(t, err)
				rms, _ := misfit(track, c.course)
				mean, highest = mean+rms/seeds, max(highest, rms)
			}
			t.Logf("RMS error %.4f° on average, %.4f° at worst", mean, highest)
			if !(highest <= 0.05) {
				t.Error("want 0.05° at most")
			}
		})
	}
}

func TestTrackIsExactOnExactLogs(t *testing.T) {
	for name, c := range map[string]struct {
		course
		logger
	}{
		"steady":          {steady, logger{interval: 0.05}},
		"three readings":  {course{revolution: 20}, logger{interval: 8}},
		"a second apart":  {steady, logger{interval: 1}},
		"ramps":           {ramped, logger{interval: 0.05}},
		"ramps at 10 Hz":  {ramped, logger{interval: 0.1}},
		"ripple":          {rippled, logger{interval: 0.05}},
		"lost readings":   {course{revolution: 20, ripple: 0.05, cycles: 6}, logger{interval: 0.05, lost: 0.1}},
		"four decimals":   {rippled, logger{interval: 0.02, step: 0.0001}},
		"sparse ripple":   {course{revolution: 60, ripple: 0.05, cycles: 3}, logger{interval: 0.5}},
		"wild readings":   {course{revolution: 20, ripple: 0.05, cycles: 3}, logger{interval: 0.05, wild: 0.02}},
		"a dense log":     {rippled, logger{interval: 0.0002}},
		"a slow long log": {course{900, 3, 15, 0.05, 6}, logger{interval: 0.05}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			track, err := turntable.FitTrack(turntable.Unwrap(c.log(c.course, 1)))
			must(t, err)
			_, worst := misfit(track, c.course)
			t.Logf("off by %.2g° at most", worst)
			if !(worst <= 0.001 && track.ResidualRMS <= 0.001) {
				t.Errorf("residual %g°; want both within 0.001°", track.ResidualRMS)
			}
		})
	}
}

// Where in a gap the acceleration jumped is not in the log. A parabola continued past the jump
// would be off by a·h²/8 = 0.02° in the middle of a gap of h = 0.1 s.
func TestTrackBridgesACornerOfTheRamp(t *testing.T) {
	track, err := turntable.FitTrack(turntable.Unwrap(logger{interval: 0.05, lost: 0.02}.log(rippled, 1)))
	must(t, err)
	if rms, worst := misfit(track, rippled); rms > 0.0001 || worst > 0.002 {
		t.Errorf("off by %g° RMS and %g° at most", rms, worst)
	}
}

func TestTrackReportsItsQuality(t *testing.T) {
	readings := logger{interval: 0.05, jitter: 0.005}.log(steady, 1)
	readings[30].Degrees += 179
	track, err := turntable.FitTrack(turntable.Unwrap(append(readings[:100], readings[339:]...)))
	must(t, err)
	rms, _ := misfit(track, steady)
	if math.Abs(track.ResidualRMS-18*0.005) > 0.01 || math.Abs(track.LongestGap-12) > 1e-9 || track.Outliers != 1 || rms > 0.05 {
		t.Errorf("residual %g°, gap %g s, %d outliers, error %g°", track.ResidualRMS, track.LongestGap, track.Outliers, rms)
	}
}

// pairs takes seconds and degrees in turn.
func pairs(values ...float64) (readings []turntable.Reading) {
	for i := 0; i < len(values); i += 2 {
		readings = append(readings, turntable.Reading{Seconds: values[i], Degrees: values[i+1]})
	}
	return readings
}

func TestSparseLogsMeanWhatTheySay(t *testing.T) {
	for _, c := range []struct {
		readings []turntable.Reading
		at, want float64
	}{
		{pairs(0, 0, 20, 360), 5, 90},
		{pairs(0, 0, 20, -400), 21, -420},
		{pairs(0, 0, 10, 180, 20, 360), -1, -18},
		{pairs(0, 0, 5, 90, 10, 180, 15, 270, 20, 0, 25, 90), 22, 396},
		{pairs(0, 0, 2, 0, 22, 360, 24, 360), 12, 180},
	} {
		track, err := turntable.FitTrack(turntable.Unwrap(c.readings))
		must(t, err)
		if got := track.At(c.at); math.Abs(got-c.want) > 1e-9 {
			t.Errorf("%v at %g s: got %g°, want %g°", c.readings, c.at, got, c.want)
		}
	}
}

func TestUnusableLogsAreRefused(t *testing.T) {
	for _, readings := range [][]turntable.Reading{
		nil, pairs(1, 2), pairs(1, 2, 1, 3), pairs(0, 0, 1, math.NaN()), pairs(0, 0, math.Inf(1), 1),
	} {
		if _, err := turntable.FitTrack(turntable.Unwrap(readings)); err == nil {
			t.Errorf("%v was accepted", readings)
		}
	}
}

func TestAnyStraightLogIsReproduced(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		origin, start := rapid.Float64Range(-100, 1e5).Draw(t, "origin"), rapid.Float64Range(-720, 720).Draw(t, "start")
		speed := rapid.Float64Range(-30, 30).Draw(t, "speed")
		seconds := 0.0
		var readings []turntable.Reading
		for _, ms := range rapid.SliceOfN(rapid.IntRange(0, 3000), 3, 200).Draw(t, "steps") {
			readings = append(readings, turntable.Reading{Seconds: origin + seconds, Degrees: math.Mod(start+speed*seconds+36000, 360)})
			seconds += float64(cmp.Or(ms, 10*max(0, 3-len(readings)))) / 1000
		}
		track, err := turntable.FitTrack(turntable.Unwrap(readings))
		must(t, err)
		first, last := track.Span()
		at := first + (last-first)*rapid.Float64Range(0, 1).Draw(t, "share")
		if got, want := track.At(at), readings[0].Degrees+speed*(at-origin); !(math.Abs(got-want) <= 0.001) {
			t.Fatalf("got %g°, want %g°", got, want)
		}
	})
}

func TestAnyLogGivesAFiniteTrackOrAnError(t *testing.T) {
	reading := rapid.Custom(func(t *rapid.T) turntable.Reading {
		return turntable.Reading{Seconds: rapid.Float64Range(-10, 1000).Draw(t, "s"), Degrees: rapid.Float64Range(-1000, 1000).Draw(t, "deg")}
	})
	rapid.Check(t, func(t *rapid.T) {
		track, err := turntable.FitTrack(turntable.Unwrap(rapid.SliceOfN(reading, 0, 60).Draw(t, "log")))
		if err != nil {
			return
		}
		if got := track.At(rapid.Float64Range(-1e4, 1e4).Draw(t, "at")); math.IsNaN(got) || math.IsInf(got, 0) {
			t.Fatalf("got %g", got)
		}
	})
}

func BenchmarkFitMillionReadings(b *testing.B) {
	c := course{900, 3, 15, 0.05, 6}
	readings := logger{interval: c.length() / 1e6, jitter: 0.002}.log(c, 1)
	var track *turntable.Track
	for b.Loop() {
		var err error
		track, err = turntable.FitTrack(turntable.Unwrap(readings))
		must(b, err)
	}
	rms, _ := misfit(track, c)
	b.ReportMetric(rms, "deg-RMS")
}

func BenchmarkTrackAt(b *testing.B) {
	track, err := turntable.FitTrack(turntable.Unwrap(logger{interval: 0.05}.log(rippled, 1)))
	must(b, err)
	for k := 0; b.Loop(); k++ {
		track.At(float64(k%1000000) / 48000)
	}
}
