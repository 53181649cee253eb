package finish

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/estimate/seat"
	simulated "hrtfrig/internal/sim/head"
	"hrtfrig/rig"
)

var askew = seat.Pose{Angles: pose.Angles{Yaw: 8, Pitch: -2, Roll: 4}, Front: -0.03, Left: 0.04, Up: 0.02}

func seated(p seat.Pose, directions []hrir.Direction) *hrir.Set {
	return head.Seated(simulated.Posture{Angles: p.Angles, Offset: r3.Vec{X: p.Front, Y: p.Left, Z: p.Up}}, directions, seat.SpeedOfSound)
}

func arc(lowest, highest, apart, step, distance float64) (directions []hrir.Direction) {
	for elevation := lowest; elevation <= highest; elevation += apart {
		for azimuth := 0.0; azimuth < 360; azimuth += step {
			directions = append(directions, hrir.Direction{Azimuth: azimuth, Elevation: elevation, Distance: distance})
		}
	}
	return directions
}

func TestAPoseIsTakenOutOnTheGridThatWasAskedFor(t *testing.T) {
	dense, coarse, sparse := arc(-30, 60, 6, 2, 1.2), arc(-30, 60, 6, 30, 1.2), arc(-30, 60, 30, 30, 1.2)
	even := rig.DefaultOutput()
	even.Grid, even.Spacing = "even", 15
	for name, c := range map[string]struct {
		measured []hrir.Direction
		rings    *hrir.Set
		output   rig.Output
		want     []hrir.Direction // nil for any
	}{
		"a coarser step":  {dense, hrir.NewSet(48000, coarse, 1), rig.DefaultOutput(), coarse},
		"an even grid":    {dense, nil, even, nil},
		"the same rings":  {arc(-12, 12, 6, 6, 1.2), nil, rig.DefaultOutput(), arc(-12, 12, 6, 6, 1.2)},
		"sparse, as seen": {sparse, nil, rig.DefaultOutput(), askew.Sees(sparse)},
		"two distances":   {slices.Concat(sparse, arc(-30, 60, 30, 30, 0.5)), nil, rig.DefaultOutput(), nil},
	} {
		set, _, err := Shape(seated(askew, c.measured), Seating{askew, c.rings}, c.output)
		if err != nil {
			t.Fatal(err)
		}
		// The NMSE shows that each direction's delay is out, and the level that its gain is.
		scores := against(t, set, head.Set(set.Directions))
		if scores.NMSE > -24 || scores.ITD.P95 > 5 || scores.ERB.P95 > 0.5 || math.Abs(scores.Level) > 0.02 || set.Unmeasured != nil {
			t.Errorf("%s: %v, %.2f dB", name, scores, scores.Level)
		}
		if c.want != nil && !slices.Equal(set.Directions, c.want) {
			t.Errorf("%s: the directions are %v", name, set.Directions)
		}
	}
}

func TestWhatAPoseMovesFarOutOfTheMeasuredRegionIsMarked(t *testing.T) {
	leaning := seat.Pose{Angles: pose.Angles{Roll: 14}}
	set, _, err := Shape(seated(leaning, arc(-12, 12, 6, 6, 1.5)), Seating{Pose: leaning}, rig.DefaultOutput())
	if err != nil || set.Unmeasured == nil {
		t.Fatal("nothing is marked", err)
	}
	for i, d := range set.Directions {
		// The left ear is up, so that what it has above it was not passed.
		if d.Azimuth == 90 && d.Elevation != 6 && set.Unmeasured[i] != (d.Elevation > 6) || d.Azimuth == 0 && set.Unmeasured[i] {
			t.Errorf("%s is marked: %t", d, set.Unmeasured[i])
		}
	}
}
