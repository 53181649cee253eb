package seat

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/sim/head"
	"hrtfrig/verdict"
)

var (
	analytic   = head.Analytic(48000)
	askew      = Pose{Angles: pose.Angles{Yaw: -7, Roll: 4}, Front: 0.03, Left: -0.02, Up: 0.04}
	correcting = Options{Timed: true, Correct: true}
)

func posture(p Pose) head.Posture { return head.Posture{Angles: p.Angles, Offset: p.offset()} }

// rings are in steps of 10° up to an azimuth.
func rings(until float64, elevations ...float64) (directions []hrir.Direction) {
	for _, elevation := range elevations {
		for azimuth := 0.0; azimuth < until; azimuth += 10 {
			directions = append(directions, hrir.Direction{Azimuth: azimuth, Elevation: elevation, Distance: 1.5})
		}
	}
	return directions
}

var whole = rings(360, -40, -15, 10, 35, 60)

func sat(p Pose, directions []hrir.Direction) *hrir.Set {
	return analytic.Seated(posture(p), directions, SpeedOfSound)
}

func TestGeometryAgreesWithTheSimulators(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		within := func(most float64) float64 { return rapid.Float64Range(-most, most).Draw(t, "value") }
		p := Pose{pose.Angles{Yaw: within(40), Pitch: within(20), Roll: within(20)}, within(0.1), within(0.1), within(0.1)}
		source := hrir.Direction{Azimuth: 180 + within(180), Elevation: within(90), Distance: 2 + within(1.5)}
		apart := func(a, b hrir.Direction) float64 {
			return sphere.Separation(sphere.At(a.Azimuth, a.Elevation), sphere.At(b.Azimuth, b.Elevation))
		}
		want, seen := posture(p).Sees(source), p.Sees([]hrir.Direction{source})
		farther, gain := p.Path(source)
		if apart(seen[0], hrir.Direction{Azimuth: want.Azimuth, Elevation: want.Elevation}) > 1e-9 ||
			math.Abs(farther-want.Farther)+math.Abs(gain-want.Gain) > 1e-9 || apart(p.Sources(seen)[0], source) > 1e-9 {
			t.Fatalf("%v, %g m, %g; want %+v", seen, farther, gain, want)
		}
	})
}

func TestThePoseIsHeardFromAnyDirectionsThatShowIt(t *testing.T) {
	var scattered []hrir.Direction
	for _, p := range sphere.Spiral(60) {
		azimuth, elevation := sphere.Angles(p)
		scattered = append(scattered, hrir.Direction{Azimuth: azimuth, Elevation: elevation, Distance: 1.2})
	}
	random := rand.New(rand.NewPCG(1, 2))
	delayed := func(h []float64, taps int) []float64 { return append(make([]float64, taps), h...)[:len(h)] }
	for name, c := range map[string]struct {
		directions []hrir.Direction
		spoil      func(i int, pair *hrir.Pair)
		unheard    string
	}{
		"a turn":               {whole, nil, "pitch"},
		"scattered directions": {scattered, nil, "pitch"},
		"three quarters":       {rings(270, -40, -15, 10, 35, 60), nil, "pitch"},
		"one ring":             {rings(360, 0), nil, "pitch roll up"},
		"a late, inverted channel": {whole, func(_ int, pair *hrir.Pair) {
			pair[hrir.Right] = delayed(pair[hrir.Right], 3)
			for k := range pair[hrir.Right] {
				pair[hrir.Right][k] *= -0.5
			}
		}, "pitch"},
		"rings with delays of their own": {whole, func(i int, pair *hrir.Pair) {
			taps := []int{9, 0, 14, 2, 7}[i/36]
			*pair = hrir.Pair{delayed(pair[0], taps), delayed(pair[1], taps)}
		}, "pitch up"},
		"noise, silence and outliers": {whole, func(i int, pair *hrir.Pair) {
			for k := range pair[0] {
				pair[i%2][k] += 0.01 * random.NormFloat64()
			}
			switch i % 23 {
			case 0:
				clear(pair[0])
			case 1:
				pair[0] = delayed(pair[0], 20)
			}
		}, "pitch"},
	} {
		set := sat(askew, c.directions)
		for i := range set.Responses {
			if c.spoil != nil {
				c.spoil(i, &set.Responses[i])
			}
		}
		r := Hear(set, correcting)
		if strings.Join(r.Unheard, " ") != c.unheard || r.Corrected != r.Heard || r.Finding().Level != verdict.Good {
			t.Errorf("%s: %s %v", name, r, r.Unheard)
		}
		// The analytic head's ears lie 9 mm behind its origin and 12 mm below.
		want := askew
		want.Front, want.Up = want.Front-0.009, want.Up-0.012
		for i, most := range [parts]float64{0.6, 0, 0.6, 0.004, 0.005, 0.005} {
			if r.heard(i) && math.Abs(*r.Heard.part(i)-*want.part(i)) > most {
				t.Errorf("%s: the %s is wrong in %s", name, partNames[i], r.Heard)
			}
		}
	}
}

func TestWhatIsLeftAlone(t *testing.T) {
	for _, c := range []struct {
		seat          Pose
		options       Options
		turned, moved bool
		says          string
		// least and most bound what remains, in degrees.
		least, most float64
	}{
		{Pose{}, correcting, false, false, "too little", 0, 0.4},
		{Pose{Angles: pose.Angles{Yaw: 1.4, Roll: -1.4}}, correcting, false, false, "too little", 1.6, 2.1},
		{Pose{Angles: pose.Angles{Yaw: 1}, Left: 0.04}, correcting, false, true, "Corrected: ", 0.8, 1.3},
		{Pose{Angles: pose.Angles{Yaw: -2}}, correcting, true, true, "to the right", 0.5, 0.8},
		{askew, Options{Timed: true}, false, false, "switched off", 0, 0},
		{askew, Options{Correct: true}, true, true, "does not show its height", 0.5, 0.8},
	} {
		r := Hear(sat(c.seat, whole), c.options)
		if left := r.Remaining(1.5); (r.Corrected.Angles != pose.Angles{}) != c.turned || r.Corrected.OffCentre() != c.moved ||
			!strings.Contains(r.String(), c.says) || left < c.least || left > c.most {
			t.Errorf("%s: %s %.2f° remain", c.seat, r, left)
		}
	}
}

func TestAHeadThatShiftsDuringTheTurnIsNotTakenForTurned(t *testing.T) {
	set := hrir.NewSet(48000, whole, 0)
	for i, d := range whole {
		// It is 4 mm nearer to the sources ahead on its left and behind on its right, which the nearer ears hear as 2° of yaw.
		towards := 0.004 * math.Sin(2*d.Azimuth*math.Pi/180)
		sin, cos := math.Sincos(d.Azimuth * math.Pi / 180)
		set.Responses[i] = sat(Pose{Front: towards * cos, Left: towards * sin}, whole[i:i+1]).Responses[0]
	}
	if r := Hear(set, correcting); math.Abs(r.Heard.Yaw) > 0.3 {
		t.Error(r)
	}
}

func TestOnlyATrackerKnowsThePitch(t *testing.T) {
	nodding := Pose{Angles: pose.Angles{Yaw: 3, Pitch: 6}}
	if r := Hear(sat(nodding, whole), correcting); r.Corrected.Pitch != 0 || math.Abs(r.Corrected.Yaw-3) > 0.3 {
		t.Error(r)
	}
	tracked := Options{Timed: true, Correct: true, Pitch: &nodding.Pitch}
	if r := Hear(sat(nodding, whole), tracked); r.Corrected.Rotation().To(nodding.Rotation()) > 0.3 {
		t.Error(r)
	}
	if r := Hear(sat(nodding, rings(360, 0)), tracked); r.Corrected.Pitch != 0 {
		t.Errorf("a single ring was pitched: %s", r)
	}
}

func TestWhatIsNoSeatedHeadIsNotCorrected(t *testing.T) {
	swapped, aligned := sat(askew, whole), sat(askew, whole)
	for i, pair := range swapped.Responses {
		swapped.Responses[i] = hrir.Pair{pair[1], pair[0]}
		aligned.Responses[i] = aligned.Responses[0]
	}
	for name, set := range map[string]*hrir.Set{
		"swapped ears": swapped, "no delays": aligned, "silence": hrir.NewSet(48000, whole, 64),
		"no treble":     head.Analytic(8000).Seated(posture(askew), whole, SpeedOfSound),
		"one direction": sat(askew, whole[:1]),
	} {
		if r := Hear(set, correcting); r.Corrected != (Pose{}) {
			t.Errorf("%s: %s", name, r)
		}
	}
	if r := Hear(sat(Pose{Angles: pose.Angles{Yaw: 25}}, whole), correcting); r.Finding().Level != verdict.Doubtful {
		t.Error(r.Finding())
	}
}
