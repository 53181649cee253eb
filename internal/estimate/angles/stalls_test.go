package angles

import (
	"math"
	"slices"
	"testing"

	"hrtfrig/capture"
	"hrtfrig/identify"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/turntable"
)

// stalledTurn is 10 s at 18°/s, of which some are lost at 5.2 s.
type stalledTurn struct{ lost float64 }

const stalledRate, stalledAt, stalledPeriod = 8000, 5.2, 1600

func (s stalledTurn) angle(frame int64) float64 {
	if seconds := float64(frame) / stalledRate; seconds < stalledAt {
		return 18 * seconds
	}
	return 18 * (float64(frame)/stalledRate + s.lost)
}

// folder logs as a clock that takes the lost time off at a running time, and leaves out the readings from dropFrom until then.
func (s stalledTurn) folder(t *testing.T, dropFrom, noticed float64, heard bool) *sessiondir.Folder {
	f := &sessiondir.Folder{Path: t.TempDir()}
	m := &f.Manifest
	m.SampleRate, m.Frames, m.Taps, m.Loudspeakers = stalledRate, 8*stalledRate, stalledPeriod, make([]record.Loudspeaker, 1)
	var readings []turntable.Reading
	for now := 0.007; now < 10; now += 0.021 {
		if now >= noticed {
			readings = append(readings, turntable.Reading{Seconds: now - s.lost, Degrees: 18 * now})
		} else if now < dropFrom {
			readings = append(readings, turntable.Reading{Seconds: now, Degrees: 18 * now})
		}
	}
	ear := make([]float32, m.Frames)
	for k := range ear {
		if heard { // a tone that fits the period, delayed as the head turns
			ear[k] = float32(math.Sin(2*math.Pi*float64(k)/40 + s.angle(int64(k))*math.Pi/180))
		}
	}
	if err := wavfile.Write(f.File(sessiondir.EarsFile), [][]float32{ear, ear}, stalledRate); err != nil {
		t.Fatal(err)
	}
	if err := f.WriteAngles(readings); err != nil {
		t.Fatal(err)
	}
	return f
}

func TestTheAnglesAreRightOnBothSidesOfAStall(t *testing.T) {
	for _, lost := range []float64{0.15, 0.43, 1.5} {
		turn, resumed := stalledTurn{lost}, stalledAt+lost
		listed := []capture.Stall{{Frame: stalledAt * stalledRate, Lost: int64(lost * stalledRate)}}
		for name, c := range map[string]struct {
			folder     *sessiondir.Folder
			listed     []capture.Stall
			mostUnsure float64 // s
		}{
			"listed":              {turn.folder(t, stalledAt, resumed, true), listed, 0.06},
			"time falls":          {turn.folder(t, 10, max(7, resumed+1), true), nil, 0.06},
			"time falls, unheard": {turn.folder(t, 10, max(7, resumed+1), false), nil, 1},
		} {
			readings, err := sessiondir.ReadAngles(c.folder.File(sessiondir.AnglesFile))
			if err != nil {
				t.Fatalf("%s, %g s: %v", name, lost, err)
			}
			times, unsure := throughStalls(c.folder, c.listed, readings)
			track, err := turntable.FitTrack(readings)
			if err != nil || len(unsure) != 1 || float64(unsure[0].End-unsure[0].First) > c.mostUnsure*stalledRate {
				t.Fatalf("%s, %g s: unsure of %v: %v", name, lost, unsure, err)
			}
			for frame := int64(0); frame < 8*stalledRate; frame += 7 {
				sure := !slices.ContainsFunc(unsure, func(s identify.Span) bool { return s.First <= frame && frame < s.End })
				seconds := times.seconds(float64(frame))
				if miss := track.At(seconds) - turn.angle(frame); sure && math.Abs(miss) > 0.01 || times.frame(seconds) != frame {
					t.Fatalf("%s, %g s: frame %d is off by %.2f°, and comes back as %d", name, lost, frame, miss, times.frame(seconds))
				}
			}
		}
	}
}

func TestTwoLogsInOneFileAreStillRefused(t *testing.T) {
	f := &sessiondir.Folder{Path: t.TempDir()}
	var readings []turntable.Reading
	for i := range 200 {
		readings = append(readings, turntable.Reading{Seconds: float64(i%100) / 10, Degrees: float64(i)})
	}
	if err := f.WriteAngles(readings); err != nil {
		t.Fatal(err)
	}
	if _, err := sessiondir.ReadAngles(f.File(sessiondir.AnglesFile)); err == nil {
		t.Error("it was read")
	}
}
