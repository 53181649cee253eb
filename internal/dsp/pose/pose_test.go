package pose

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"

	"hrtfrig/internal/dsp/sphere"
)

func TestSourceDirectionFollowsTheFullRotation(t *testing.T) {
	for _, c := range []struct {
		head               Angles
		azimuth, elevation float64
	}{
		{Angles{Yaw: 30}, 330, 0},
		{Angles{Pitch: 20}, 0, -20},
		{Angles{Roll: 40}, 0, 0},
		{Angles{Yaw: 90, Pitch: 30}, 270, 0}, // nodding about the line to the source
		{Angles{Yaw: 90, Roll: 25}, 270, 25}, // the right ear points below the source
		{Angles{Yaw: 180, Pitch: 20}, 180, 20},
	} {
		if got := c.head.Rotation().Sees(r3.Vec{X: 1}); sphere.Separation(got, sphere.At(c.azimuth, c.elevation)) > 1e-9 {
			azimuth, elevation := sphere.Angles(got)
			t.Errorf("%+v sees the source at %g°, %g°", c.head, azimuth, elevation)
		}
	}
}

func drawAngles(t *rapid.T, tilt float64) Angles {
	return Angles{rapid.Float64Range(-180, 180).Draw(t, "yaw"), rapid.Float64Range(-tilt, tilt).Draw(t, "pitch"),
		rapid.Float64Range(-tilt, tilt).Draw(t, "roll")}
}

func TestAnglesUndoRotation(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := drawAngles(t, 180).Rotation()
		if off := r.Angles().Rotation().To(r); off > 1e-6 {
			t.Fatalf("off by %g°", off)
		}
	})
}

func TestZeroingCancelsHeadingAndMount(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		head, north := drawAngles(t, 60).Rotation(), drawAngles(t, 0).Rotation()
		mount := About(r3.Vec{X: rapid.Float64Range(-40, 40).Draw(t, "x"), Y: rapid.Float64Range(-40, 40).Draw(t, "y")})
		if off := north.Then(head).Then(mount).From(north.Then(mount)).To(head); off > 1e-6 {
			t.Fatalf("off by %g°", off)
		}
	})
}

func TestFacingBringsTheSourceWhereWanted(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := drawAngles(t, 80), drawAngles(t, 80)
		source, wanted := sphere.At(a.Yaw, a.Pitch), sphere.At(b.Yaw, b.Pitch)
		if off := sphere.Separation(Facing(source, wanted).Sees(source), wanted); off > 1e-6 {
			t.Fatalf("off by %g°", off)
		}
	})
}

func TestFindMapping(t *testing.T) {
	sloppy := []Angles{{1, -1, 0}, {48, 3, -4}, {-3, 27, 2}, {5, -4, 24}, {50, 31, 3}, {-2, 29, 26}}
	for _, c := range []struct {
		axes, order string
		send        func(Rotation) []float64
	}{
		{"-yaw pitch roll", Orders[0], func(r Rotation) []float64 { a := r.Angles(); return []float64{-a.Yaw, a.Pitch, a.Roll} }},
		{"roll pitch -yaw", Orders[0], func(r Rotation) []float64 { a := r.Angles(); return []float64{a.Roll, a.Pitch, -a.Yaw} }},
		{"-yaw -pitch -roll", Orders[1], func(r Rotation) []float64 { a := r.Inverse().Angles(); return []float64{a.Yaw, a.Pitch, a.Roll} }},
		{"w roll -pitch yaw", Orders[0], func(r Rotation) []float64 { return []float64{r.Real, r.Imag, r.Jmag, r.Kmag} }},
		{"w -roll pitch -yaw", Orders[0], func(r Rotation) []float64 { return []float64{r.Real, -r.Imag, -r.Jmag, -r.Kmag} }},
		{"pitch yaw roll w", Orders[0], func(r Rotation) []float64 { return []float64{-r.Jmag, r.Kmag, r.Imag, r.Real} }},
	} {
		for _, north := range []float64{0, 25, -140} {
			var held [][]float64
			for _, a := range sloppy {
				held = append(held, c.send(Angles{Yaw: north}.Rotation().Then(a.Rotation())))
			}
			m, err := FindMapping(held)
			if err != nil {
				t.Fatalf("%s: %v", c.axes, err)
			}
			// Several mappings may mean the same, so a pose outside the steps is the proof.
			probe, heading := Angles{-120, -30, 20}.Rotation(), Angles{Yaw: north}.Rotation()
			got := m.Rotation(c.send(heading.Then(probe))).From(m.Rotation(c.send(heading)))
			if got.To(probe) > 1e-6 || north == 0 && (m.Axes() != c.axes || m.Order() != c.order) {
				t.Errorf("%s (%s) heading %g°: found %s (%s), off by %.1f°", c.axes, c.order, north, m.Axes(), m.Order(), got.To(probe))
			}
		}
	}
}

func TestFindMappingNamesThePoseThatWasNotHeld(t *testing.T) {
	_, err := FindMapping([][]float64{{0, 0, 0}, {45, 0, 0}, {0, 2, 0}, {0, 0, 30}, {45, 30, 0}, {0, 30, 30}})
	if err == nil || !strings.Contains(err.Error(), "30° up") {
		t.Fatal(err)
	}
}

func TestParseMappingRefuses(t *testing.T) {
	for _, axes := range []string{"", "yaw pitch", "yaw yaw roll", "x y z", "-w yaw pitch roll", "yaw pitch roll w w"} {
		if _, err := ParseMapping(axes, ""); err == nil {
			t.Errorf("%q was accepted", axes)
		}
	}
}

func swing(time float64) Rotation {
	return Angles{200 * math.Sin(0.4*time), 40 * math.Sin(1.3*time), 20 * math.Sin(0.9*time)}.Rotation()
}

func rmsError(t *testing.T, track *Track) float64 {
	sum := 0.0
	for i := range 1000 {
		time := 1 + 0.0177*float64(i)
		r, known := track.At(time)
		if !known {
			t.Fatalf("unknown at %g s", time)
		}
		sum += math.Pow(r.To(swing(time)), 2)
	}
	return math.Sqrt(sum / 1000)
}

func TestTrackFollowsEveryRate(t *testing.T) {
	for _, c := range []struct{ sensor, sender, noise, smoothing, limit float64 }{
		{12, 12, 0, 0, 0.02}, {250, 250, 0, 0, 0.002}, {250, 250, 0.3, 0.1, 0.1}, {25, 250, 0, 0, 0.01},
	} {
		random := rand.New(rand.NewPCG(1, 2))
		var readings []Reading
		for i := range 20 * int(c.sender) {
			noise := About(r3.Scale(c.noise, r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}))
			sensed := float64(i/int(c.sender/c.sensor)) / c.sensor
			readings = append(readings, Reading{float64(i) / c.sender, swing(sensed).Then(noise)})
		}
		if got := rmsError(t, NewTrack(readings).Smoothed(c.smoothing)); got > c.limit {
			t.Errorf("%+v: off by %.3f°", c, got)
		}
	}
}

func TestTrackBreaksAtSilenceAndJumps(t *testing.T) {
	var readings []Reading
	for i := range 250 {
		r := Reading{float64(i) / 50, swing(float64(i) / 50)}
		if i == 200 {
			r.Rotation = Angles{Yaw: -90}.Rotation()
		}
		if i <= 50 || i >= 75 {
			readings = append(readings, r)
		}
	}
	track := NewTrack(readings)
	if len(track.Gaps) != 1 || track.Gaps[0] != (Gap{1, 1.5}) {
		t.Errorf("gaps %v", track.Gaps)
	}
	for time, want := range map[float64]bool{-0.1: false, 0.9: true, 1.2: false, 1.6: true, 3.99: false, 4.01: false, 4.1: true, 6: false} {
		if _, known := track.At(time); known != want {
			t.Errorf("known at %g s: %v", time, known)
		}
	}
}
