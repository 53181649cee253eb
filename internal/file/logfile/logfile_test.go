package logfile

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/internal/dsp/pose"
)

func file(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func readLogText(t *testing.T, text string, o PoseOptions) ([]pose.Reading, error) {
	return ReadPoses(file(t, text), o)
}

func TestPoses(t *testing.T) {
	want := []pose.Reading{{Time: 0.5, Rotation: pose.Angles{Yaw: 90}.Rotation()}, {Time: 0.52, Rotation: pose.Angles{Pitch: 30}.Rotation()}}
	header := strings.Join(PoseColumns, ",") + "\n"
	for text, options := range map[string]PoseOptions{
		header + "0.5,90,0,0\n0.52,0,30,0\n":                                  {},
		"Roll;Pitch;Yaw (rad);Time [ms]\r\n0;0;-1,5708;500\r\n0;30;0;520\r\n": {Axes: "-yaw pitch roll"},
		"t,x,y,z,w\n0.5,0,0,0.7071,0.7071\n0.52,0,-0.25882,0,0.96593\n":       {},
	} {
		got, err := readLogText(t, text, options)
		same := func(a, b pose.Reading) bool { return a.Time == b.Time && a.Rotation.To(b.Rotation) < 0.01 }
		if err != nil || !slices.EqualFunc(got, want, same) {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
	for text, cause := range map[string]string{
		"time,yaw,pitch\n0,0,0\n":         "roll_deg",
		header + "1,0,0,0\n0,0,0,0\n":     "sort the rows",
		header + "0,0,0,0\n90000,0,0,0\n": "time_ms",
		"time,qw,qx,qy,qz\n0,0,0,0,0.0\n": "unit quaternion",
	} {
		if _, err := readLogText(t, text, PoseOptions{}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q gave %v", text, err)
		}
	}
}

func TestOpentracksLogGivesItsCorrectedStage(t *testing.T) {
	header := "dt"
	for _, stage := range []string{"raw", "corrected", "filtered", "mapped"} {
		for _, axis := range []string{"TX", "TY", "TZ", "Yaw", "Pitch", "Roll"} {
			header += "," + stage + axis
		}
	}
	row := ",1,2,3,70,8,9,1,2,3,40,5,6,1,2,3,39,4,5,1,2,3,80,10,12\n"
	got, err := readLogText(t, header+"\n3e-05"+row+"0.004"+row+"0.006"+row, PoseOptions{})
	if err != nil || math.Abs(got[2].Time-0.01) > 1e-12 || got[2].Rotation.To(pose.Angles{Yaw: 40, Pitch: 5, Roll: 6}.Rotation()) > 1e-3 {
		t.Errorf("%v: %v", got, err)
	}
}

func TestTimesAsClocksWriteThem(t *testing.T) {
	for _, c := range []struct {
		header, first, second string
		start                 float64
	}{
		{"time", "00:00:01.250", "00:00:02.750", 1.25},
		{"time", "00:59.250", "01:00.750", 59.25},
		{"Time (s)", "14:03:27,250", "14:03:28,750", 50607.25},
		{"time", "23:59:59.250", "00:00:00.750", 86399.25},
		{"timestamp", "2026-12-21T14:03:27.250Z", "2026-12-21T14:03:28.750Z", 50607.25},
		{"DateTime", "2026-12-21 14:03:27.250+01:00", "2026-12-21 14:03:28.750+01:00", 50607.25},
		{"time", "12/21/2026 12:59:59.25 PM", "12/21/2026 1:00:00.75 PM", 46799.25},
		{"timestamp", "1766325807.25", "1766325808.75", 1766325807.25},
		{"timestamp", "1766325807250", "1766325808750", 1766325807.25},
		{"time_ns", "1766325807250000000", "1766325808750000000", 1766325807.25},
		{"dt_ms", "20", "1500", 0},
	} {
		got, err := ReadAngles(file(t, c.header+";azimuth\n"+c.first+";0\n"+c.second+";9\n"), 0)
		if err != nil || !floats.EqualApprox([]float64{got.Seconds[0] - c.start, got.Seconds[1] - got.Seconds[0]}, []float64{0, 1.5}, 1e-6) {
			t.Errorf("%+v: %v: %v", c, got.Seconds, err)
		}
		if start, err := ParseTime(c.first); c.start != 0 && (err != nil || math.Abs(start-c.start) > 1e-6) {
			t.Errorf("%q alone: %v: %v", c.first, start, err)
		}
	}
	if _, err := ReadAngles(file(t, "time,azimuth\n00:61:00,0\n"), 0); err == nil {
		t.Error("minute 61 was read")
	}
}

func TestCountsBecomeDegreesThroughAnOverflow(t *testing.T) {
	for _, name := range []string{"encoder", "Counts", "azimuth (steps)", "position_ticks"} {
		path := file(t, "time,"+name+"\n0,60000\n1,65000\n2,4464\n")
		got, err := ReadAngles(path, -360000)
		if err != nil || !floats.EqualApprox(got.Degrees, []float64{-60, -65, -70}, 1e-9) {
			t.Errorf("%s: %v: %v", name, got.Degrees, err)
		}
		if _, err := ReadAngles(path, 0); err == nil || !strings.Contains(err.Error(), "--counts-per-turn") {
			t.Errorf("%s without the counts of a turn: %v", name, err)
		}
	}
	got, err := ReadAngles(file(t, "time,counts\n0,63000\n1,1000\n"), 64000)
	if err != nil || math.Abs(math.Remainder(got.Degrees[1]-got.Degrees[0], 360)-11.25) > 1e-9 {
		t.Errorf("a count that starts again with each turn: %v: %v", got.Degrees, err)
	}
}
