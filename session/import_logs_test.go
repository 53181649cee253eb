package session

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"hrtfrig/internal/file/logfile"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/verdict"
)

func TestPosesWhoseYawWasNotZeroedAreTurnedBack(t *testing.T) {
	skipIfShort(t)
	f, err := sessiondir.Open(measure(t, rigtest.Profile(t, trackedRig("motion: ordered"))).Folder)
	if err != nil {
		t.Fatal(err)
	}
	poses, err := logfile.ReadPoses(f.File(sessiondir.PosesFile), logfile.PoseOptions{})
	if err != nil {
		t.Fatal(err)
	}
	for _, offset := range []float64{0, 25, -137} {
		log := []byte("time,yaw,pitch,roll\n")
		for _, r := range poses {
			a := r.Rotation.Angles()
			log = fmt.Appendf(log, "%.5f,%.4f,%.4f,%.4f\n", r.Time, a.Yaw+offset, a.Pitch, a.Roll)
		}
		o := ImportOptions{
			Recording: f.File(sessiondir.EarsFile), Excitation: f.File(sessiondir.ExcitationFile), Poses: filepath.Join(t.TempDir(), "poses.csv"),
			Elevations: []float64{0}, Taps: 256, Latency: f.Manifest.Latency, Folder: filepath.Join(t.TempDir(), "imported"),
		}
		if err := os.WriteFile(o.Poses, log, 0o644); err != nil {
			t.Fatal(err)
		}
		result, err := Import(t.Context(), o)
		if err != nil {
			t.Fatal(err)
		}
		stored, err := logfile.ReadPoses(filepath.Join(o.Folder, sessiondir.PosesFile), logfile.PoseOptions{})
		if err != nil {
			t.Fatal(err)
		}
		off := stored[99].Rotation.To(poses[99].Rotation)
		if off > 1 || result.Verdict != verdict.Good || finding.YawZeroed.In(result.Findings) != (offset != 0) {
			t.Errorf("%g°: the poses are %.1f° off: %v", offset, off, result.Findings)
		}
	}
}
